# Build from the repository's root: docker build -f deploy/Dockerfile -t pvassay .
FROM python:3.12-slim

ENV DO_NOT_TRACK=1 \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY=false \
    HOME=/tmp/pvassay \
    PREFECT_SERVER_UI_STATIC_DIRECTORY=/tmp/pvassay/ui

COPY . /opt/pvassay
RUN HOME=/root pip install --no-cache-dir --constraint /opt/pvassay/deploy/constraints.txt "/opt/pvassay[dask]" \
    && install -d -m 1777 /tmp/pvassay

USER 1000:1000
WORKDIR /study
CMD ["pvassay", "run", "/study"]
