"""A TCP proxy on loopback that delays, throttles and cuts the link to a port on loopback.

SIGUSR1 cuts the link and SIGUSR2 mends it. It prints its port, and each of those events.
"""

import argparse
import asyncio
import contextlib
import signal
import time

LOOPBACK = "127.0.0.1"
CHUNK_BYTES = 4096


class Proxy:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments = arguments
        self.is_cut = False
        self.cuts = 0
        self.writers: set[asyncio.StreamWriter] = set()

    def cut(self) -> None:
        self.is_cut = True
        self.cuts += 1
        if not self.arguments.silent:
            for writer in self.writers:
                writer.transport.abort()
        print("link cut now", flush=True)

    def mend(self) -> None:
        self.is_cut = False
        print("link mended now", flush=True)

    async def carry(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter,
                    era: int) -> None:
        """A connection that has lived through a cut carries nothing more, not even its end."""
        queue: asyncio.Queue[tuple[float, bytes]] = asyncio.Queue(256)

        async def deliver() -> None:
            while True:
                due, chunk = await queue.get()
                await asyncio.sleep(due - time.monotonic())
                if era == self.cuts and not writer.is_closing():
                    writer.write(chunk) if chunk else writer.close()
                if not chunk:
                    return

        delivery = asyncio.create_task(deliver())
        free_at = 0.0
        with contextlib.suppress(ConnectionError):
            while chunk := await reader.read(CHUNK_BYTES):
                free_at = max(free_at, time.monotonic()) + 8e-6 * len(chunk) / self.arguments.mbit
                await queue.put((free_at + self.arguments.delay_ms / 1000, chunk))
        await queue.put((free_at, b""))
        await delivery

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if self.is_cut and not self.arguments.silent:
            return writer.transport.abort()
        era = -1 if self.is_cut else self.cuts
        try:
            far_reader, far_writer = await asyncio.open_connection(LOOPBACK, self.arguments.port)
        except ConnectionError:
            return writer.transport.abort()
        self.writers |= {writer, far_writer}
        await asyncio.gather(self.carry(reader, far_writer, era),
                             self.carry(far_reader, writer, era))


async def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("port", type=int)
    parser.add_argument("--mbit", type=float, default=float("inf"), help="a second, each way")
    parser.add_argument("--delay-ms", type=float, default=0, help="each way")
    parser.add_argument("--silent", action="store_true",
                        help="a cut swallows all traffic, and closes no connection")
    parser.add_argument("--lifetime", type=float, default=900, help="seconds until it stops")
    arguments = parser.parse_args()
    proxy = Proxy(arguments)
    asyncio.get_running_loop().add_signal_handler(signal.SIGUSR1, proxy.cut)
    asyncio.get_running_loop().add_signal_handler(signal.SIGUSR2, proxy.mend)
    server = await asyncio.start_server(proxy.serve, LOOPBACK, 0)
    print(f"listening on {LOOPBACK}:{server.sockets[0].getsockname()[1]}", flush=True)
    await asyncio.sleep(arguments.lifetime)


if __name__ == "__main__":
    asyncio.run(main())
