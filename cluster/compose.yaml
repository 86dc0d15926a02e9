# A head, workers and PostgreSQL in containers. Only loopback ports are published.
#
#   export RAY_AUTH_TOKEN=$(openssl rand -hex 24) POSTGRES_PASSWORD=$(openssl rand -hex 24)
#   docker compose -f cluster/compose.yaml up -d --build --scale worker=4
#   pbap submit paper-grid --address http://127.0.0.1:8265 \
#       --storage postgresql://pbap:$POSTGRES_PASSWORD@postgres/pbap
#   pbap status --storage postgresql://pbap:$POSTGRES_PASSWORD@127.0.0.1:5433/pbap
#
# Keep the password: the database's volume outlasts the containers.
name: pbap

x-ray: &ray
  build:
    context: ..
    dockerfile: cluster/Dockerfile
  environment:
    RAY_AUTH_MODE: token
    RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?set it to a random secret}
  init: true
  shm_size: 1gb
  restart: unless-stopped

services:
  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: pbap
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to a random secret}
    ports:
      - 127.0.0.1:5433:5432
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, pbap]
      interval: 5s
    restart: unless-stopped

  head:
    <<: *ray
    command: ray start --head --block --num-cpus 0 --dashboard-host 0.0.0.0
    ports:
      - 127.0.0.1:8265:8265
    depends_on:
      postgres:
        condition: service_healthy

  worker:
    <<: *ray
    command: ray start --block --address head:6379 --num-cpus 1
    depends_on:
      - head

volumes:
  database:
