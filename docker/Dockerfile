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
RUN bash -c 'source scripts/lib/setup.sh && install_packages build package'
COPY . .
RUN scripts/package

FROM ${BASE} AS runtime
RUN groupadd --gid 10001 waymark && useradd --uid 10001 --gid 10001 --no-create-home waymark

FROM runtime AS server
COPY --from=build /src/build/packages/waymark-server_*.deb /tmp/
RUN apt-get update \
 && apt-get install -y --no-install-recommends /tmp/*.deb \
 && rm -rf /tmp/*.deb /var/lib/apt/lists/* \
 && install -d -o waymark -g waymark -m 700 /data
USER 10001:10001
# Off loopback, so it will not start without WAYMARK_TOKENS.
ENV WAYMARK_LISTEN=0.0.0.0:50051 WAYMARK_HTTP=0.0.0.0:8080 WAYMARK_STORE=/data/waymark.db
VOLUME /data
EXPOSE 50051 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["waymark-server", "--check-health"]
ENTRYPOINT ["waymark-server"]

FROM runtime AS client
COPY --from=build /src/build/packages/waymark-client_*.deb /tmp/
RUN apt-get update \
 && apt-get install -y --no-install-recommends /tmp/*.deb \
 && rm -rf /tmp/*.deb /var/lib/apt/lists/* \
 && install -d -o waymark -g waymark /out
USER 10001:10001
WORKDIR /out
# Whether the server of WAYMARK_SERVER answers to this client's token.
HEALTHCHECK --interval=30s --timeout=10s CMD ["waymark", "sessions", "list"]
ENTRYPOINT ["waymark"]
CMD ["--help"]
