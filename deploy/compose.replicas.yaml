# Two replicas behind nginx, which share a PostgreSQL. Run ./make-secrets HOST first.
x-replica: &replica
  # It names no image, so each replica builds under a tag of its own. They share the layers.
  env_file: secrets/postgres.env
  environment:
    WAYMARK_STORE: postgresql://waymark@postgres/waymark
    WAYMARK_TOKENS: /run/secrets/tokens
    WAYMARK_LOG_FORMAT: json
    WAYMARK_PROTECT_MAPS: "true"
  secrets: [tokens]
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 2m  # Open sessions get their closing adjustment.
  build:
    context: ..
    dockerfile: docker/Dockerfile
    target: server
  depends_on:
    postgres:
      condition: service_healthy

services:
  replica-1: *replica
  replica-2: *replica

  # It looks the replicas up when it starts. Restart it after making them anew.
  proxy:
    image: nginx:1.22
    user: nginx
    volumes: ["./nginx.conf:/etc/nginx/nginx.conf:ro"]
    secrets: [tls.crt, tls.key]
    ports: ["50051:50051", "8443:8443"]
    restart: unless-stopped
    depends_on:
      replica-1:
        condition: service_healthy
      replica-2:
        condition: service_healthy

  postgres:
    image: postgres:15
    env_file: secrets/postgres.env
    environment:
      POSTGRES_USER: waymark
    volumes: ["database:/var/lib/postgresql/data"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, waymark]
      interval: 5s
      retries: 12

  # docker compose run demo
  demo:
    profiles: [demo]
    image: waymark-client
    build:
      context: ..
      dockerfile: docker/Dockerfile
      target: client
    command: stream sim:loop --realtime --preview --map demo
    environment:
      WAYMARK_SERVER: proxy:50051
      WAYMARK_TLS_CA: /run/secrets/tls.crt
      WAYMARK_TOKEN_FILE: /run/secrets/camera.token
    secrets: [tls.crt, camera.token]
    depends_on:
      proxy:
        condition: service_started

volumes:
  database:

secrets:
  tokens:
    file: secrets/tokens
  camera.token:
    file: secrets/camera.token
  tls.crt:
    file: secrets/tls.crt
  tls.key:
    file: secrets/tls.key
