# For Ray's cluster launcher, on machines of a private network that you reach by SSH.
# Put in your addresses and user, then from the project's root:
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
min_workers: 2
max_workers: 2

file_mounts:
  ~/pbap-dist: dist

setup_commands:
  - python3 -m venv ~/pbap-env
  - ~/pbap-env/bin/pip install "$(ls ~/pbap-dist/pbap-*.whl | sort -V | tail -n 1)[postgres]"
  - grep -q pbap-env ~/.profile || echo '. ~/pbap-env/bin/activate' >> ~/.profile

# The Jobs API listens on the head's loopback only.
head_start_ray_commands:
  - >-
    . ~/pbap-env/bin/activate && RAY_USAGE_STATS_REPORT_URL=nowhere
    ray start --head --port=6379 --dashboard-host=127.0.0.1 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - . ~/pbap-env/bin/activate && ray start --address=$RAY_HEAD_IP:6379
