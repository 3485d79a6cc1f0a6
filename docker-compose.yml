# docs/operations.md explains this. Settings go in a file named .env beside it.
x-szboard: &szboard
  build:
    context: .
    args:
      BASE_IMAGE:
      EXTRA_PACKAGES:
  init: true
  restart: unless-stopped
  # Longer than the server waits for uploads under way.
  stop_grace_period: 30s
  cap_drop: [ALL]
  environment: &settings
    # The password stays out of the URL, so it may hold any character.
    SZBOARD_DATABASE_URL: postgresql://szboard@postgres/szboard
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    SZBOARD_BROKER_URL: redis://redis:6379/0
    # Each of these is passed on if .env sets it.
    SZBOARD_PUBLIC_URL:
    SZBOARD_SITE_NAME:
    SZBOARD_PRIVACY_URL:
    SZBOARD_TRUSTED_PROXIES:
    SZBOARD_SECRET:
    SZBOARD_METRICS_TOKEN:
    SZBOARD_LOG_LEVEL:
    SZBOARD_SMTP_HOST:
    SZBOARD_SMTP_PORT:
    SZBOARD_SMTP_SECURITY:
    SZBOARD_SMTP_USER:
    SZBOARD_SMTP_PASSWORD:
    SZBOARD_SMTP_FROM:
    SZBOARD_MAX_UPLOAD_BYTES:
    SZBOARD_MAX_UPLOAD_SECONDS:
    SZBOARD_MAX_UNPACKED_BYTES:
    SZBOARD_MAX_FILES:
    SZBOARD_MAX_ROWS:
    SZBOARD_MAX_LINE_BYTES:
    SZBOARD_MAX_RECORDING_DAYS:
    SZBOARD_REGISTRATIONS_PER_HOUR:
    SZBOARD_FAILED_LOGINS:
    SZBOARD_CHECKS_PER_HOUR:
    SZBOARD_JOB_ATTEMPTS:
    SZBOARD_JOB_LEASE_SECONDS:
    SZBOARD_JOB_TIME_LIMIT_SECONDS:
    SZBOARD_JOB_RETRY_SECONDS:
    SZBOARD_SWEEP_SECONDS:
    SZBOARD_WHEELS:
    SZBOARD_CPU_WHEELS:
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  server:
    <<: *szboard
    command: [szboard, serve, --host, 0.0.0.0, --port, "8000", --processes, "${SERVER_PROCESSES:-2}"]
    environment:
      <<: *settings
      SZBOARD_DOWNLOADS_DIR: /downloads
    volumes:
      - ${SZBOARD_DOWNLOADS_DIR:-./downloads}:/downloads:ro
    ports:
      - "${SZBOARD_LISTEN:-127.0.0.1:8000}:8000"
    healthcheck:
      # No spaces: Podman 4 splits the arguments at them.
      test: [CMD, python, -c, "__import__('urllib.request').request.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 15s
      timeout: 10s
      start_period: 30s

  worker: &worker
    <<: *szboard
    command: [szboard, worker, --concurrency, "2", --heartbeat-file, /tmp/heartbeat]
    healthcheck:
      test: [CMD-SHELL, "find /tmp/heartbeat -mmin -3 | grep -q ."]
      interval: 30s
      timeout: 10s
      start_period: 30s

  # Runs teams' detectors on the EEG. It starts only with --profile code.
  code-worker:
    <<: *worker
    profiles: [code]
    # The organizer's console lists machines by name.
    hostname: code-worker
    mem_limit: ${CODE_WORKER_MEMORY:-6g}
    environment:
      <<: *settings
      SZBOARD_SIGNALS_DIR: /signals
      SZBOARD_RUN_SLOTS:
      # The devices themselves come with deploy/compose.gpus.yml.
      SZBOARD_GPUS:
      SZBOARD_KEPT_MB:
    volumes:
      - ${SZBOARD_SIGNALS_DIR:-./eeg}:/signals:ro
      - ${WHEELS_DIR:-./wheels}:/wheels:ro
      # Packages and their environments, which outlive the container.
      - kept:/home/szboard/szboard-data
    # bubblewrap makes namespaces and mounts a /proc of its own, which an engine's defaults forbid.
    security_opt:
      - seccomp=unconfined
      - systempaths=unconfined
      - apparmor=unconfined
      - no-new-privileges

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: szboard
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, szboard]
      interval: 5s
      retries: 20

  # It carries only wake-up calls, so losing what it holds loses nothing.
  redis:
    image: redis:7
    restart: unless-stopped
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  kept:
  postgres:
  redis:
