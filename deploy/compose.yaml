# One server, with its store in a volume. Run ./make-secrets HOST first.
services:
  server:
    image: waymark-server
    build:
      context: ..
      dockerfile: docker/Dockerfile
      target: server
    environment:
      WAYMARK_TOKENS: /run/secrets/tokens
      WAYMARK_TLS_CERT: /run/secrets/tls.crt
      WAYMARK_TLS_KEY: /run/secrets/tls.key
      WAYMARK_PROTECT_MAPS: "true"
    secrets: [tokens, tls.crt, tls.key]
    ports: ["50051:50051", "8443:8080"]
    volumes: ["store:/data"]
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    restart: unless-stopped
    stop_grace_period: 2m  # Open sessions get their closing adjustment.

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
      WAYMARK_SERVER: server:50051
      WAYMARK_TLS_CA: /run/secrets/tls.crt
      WAYMARK_TOKEN_FILE: /run/secrets/camera.token
    secrets: [tls.crt, camera.token]
    depends_on:
      server:
        condition: service_healthy

volumes:
  store:

secrets:
  tokens:
    file: secrets/tokens
  camera.token:
    file: secrets/camera.token
  tls.crt:
    file: secrets/tls.crt
  tls.key:
    file: secrets/tls.key
