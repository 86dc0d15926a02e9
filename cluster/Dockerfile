# One image for the head, the workers and the driver. From the project's root:
#   docker build -f cluster/Dockerfile -t pbap .
FROM python:3.11-slim

# KubeRay's health probes call wget.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends procps wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 pbap

COPY pyproject.toml README.md /src/
COPY pbap /src/pbap
COPY studies /src/studies
COPY dashboards /src/dashboards
RUN pip install --no-cache-dir "/src[postgres]"

USER 1000
WORKDIR /home/pbap
# Without the file and the last setting, Ray contacts outside addresses.
ENV RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=nowhere
RUN echo '{}' > ray_bootstrap_config.yaml
CMD ["pbap", "--help"]
