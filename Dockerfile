FROM python:3.11-slim-bookworm AS wheel
COPY . /source
RUN pip wheel --no-deps --wheel-dir /wheel /source

FROM python:3.11-slim-bookworm
# For `perequa backup`. Bookworm's client is 15, and must not be older than the server.
RUN apt-get update \
 && apt-get install -y --no-install-recommends postgresql-client \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --create-home perequa \
 && install -d -o perequa /backups
RUN --mount=from=wheel,source=/wheel,target=/wheel pip install --no-cache-dir /wheel/*.whl
USER perequa
WORKDIR /home/perequa
ENV PEREQUA_PRODUCTION=true PYTHONUNBUFFERED=1
EXPOSE 8000
CMD ["perequa", "serve", "--bind=0.0.0.0:8000"]
