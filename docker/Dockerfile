# Two images, from the project's root:
#   docker build -f docker/Dockerfile --target server -t waymark-server .
#   docker build -f docker/Dockerfile --target client -t waymark-client .

# Any Debian 12.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
# The packages come first, so that a change of the code does not install them again.
COPY scripts/packages.txt scripts/
COPY scripts/lib/setup.sh scripts/lib/
RUN bash -c 'source scripts/lib/setup.sh && install_packages build' \
 && apt-get install -y --no-install-recommends ca-certificates
COPY . .
RUN bash -c 'source scripts/lib/setup.sh && configure OFF && build waymark-server waymark' \
 && docker/gather build/bin/waymark-server /image/server \
 && docker/gather build/bin/waymark /image/client

FROM ${BASE} AS runtime
RUN groupadd --gid 10001 waymark && useradd --uid 10001 --gid 10001 --no-create-home waymark
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/

FROM runtime AS server
COPY --from=build /image/server /
RUN ldconfig && install -d -o waymark -g waymark -m 700 /data
USER 10001:10001
# Off loopback, so it will not start without WAYMARK_TOKENS.
ENV WAYMARK_LISTEN=0.0.0.0:50051 WAYMARK_HTTP=0.0.0.0:8080 WAYMARK_STORE=/data/waymark.db
VOLUME /data
EXPOSE 50051 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["waymark-server", "--check-health"]
ENTRYPOINT ["waymark-server"]

FROM runtime AS client
COPY --from=build /image/client /
RUN ldconfig && install -d -o waymark -g waymark /out
USER 10001:10001
WORKDIR /out
# Whether the server of WAYMARK_SERVER answers to this client's token.
HEALTHCHECK --interval=30s --timeout=10s CMD ["waymark", "sessions", "list"]
ENTRYPOINT ["waymark"]
CMD ["--help"]
