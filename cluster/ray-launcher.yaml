# For the cluster launcher of Ray 2.61, on machines of a private network that you reach by SSH.
# Put in your addresses, user and key, then from the project's root:
#
#   pip wheel --no-deps -w dist .
#   ray up cluster/ray-launcher.yaml          # it takes the token from ~/.ray/auth_token
#   ray dashboard cluster/ray-launcher.yaml   # an SSH tunnel to 127.0.0.1:8265
#   pbap submit rates.toml --address http://127.0.0.1:8265 --storage postgresql://USER@HOST/DATABASE
cluster_name: pbap
auth_mode: token

provider:
  type: local
  head_ip: head.example.org
  worker_ips: [node1.example.org, node2.example.org]
auth:
  ssh_user: pbap
  # The head starts the workers over SSH. Ray copies this key to the head for that.
  ssh_private_key: ~/.ssh/pbap-cluster
min_workers: 2
max_workers: 2

file_mounts:
  ~/pbap-dist: dist

setup_commands:
  - python3 -m venv ~/pbap-env
  - ~/pbap-env/bin/pip install "$(ls ~/pbap-dist/pbap-*.whl | sort -V | tail -n 1)[postgres]"
  # `ray down` and `ray exec` need `ray` on the PATH. Their shell reads ~/.bashrc.
  - grep -q pbap-env ~/.bashrc || echo '. ~/pbap-env/bin/activate' >> ~/.bashrc

# `ray up` runs these again to restart the cluster, so each list first stops the old Ray. That ends
# every Ray of this user on the machine: give the cluster a user of its own.
# The Jobs API listens on the head's loopback only.
# The second version of the autoscaler would count the head as a worker, and leave one machine idle.
head_start_ray_commands:
  - . ~/pbap-env/bin/activate && ray stop
  - >-
    . ~/pbap-env/bin/activate; ulimit -n "$(ulimit -Hn)";
    RAY_enable_autoscaler_v2=0 RAY_USAGE_STATS_REPORT_URL=nowhere
    ray start --head --port=6379 --dashboard-host=127.0.0.1 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - . ~/pbap-env/bin/activate && ray stop
  - . ~/pbap-env/bin/activate; ulimit -n "$(ulimit -Hn)"; ray start --address=$RAY_HEAD_IP:6379
