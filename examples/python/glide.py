"""Streams a made-up stereo camera that glides along a wall, and follows it as a dashboard would.

Make the stubs first, from the project's root:

    mkdir stubs
    protoc -I proto --python_out=stubs --grpc_out=stubs \\
        --plugin=protoc-gen-grpc=/usr/bin/grpc_python_plugin proto/waymark/v1/*.proto
    PYTHONPATH=stubs python3 examples/python/glide.py [HOST:PORT]
"""

import random
import sys
import threading
from collections.abc import Iterator
from typing import Any

import grpc
from waymark.v1 import sessions_pb2, sessions_pb2_grpc, tracking_pb2, tracking_pb2_grpc

WIDTH, HEIGHT, TILE = 320, 240, 8


def requests() -> Iterator[Any]:
    camera = {"model": "LENS_MODEL_PINHOLE", "width": WIDTH, "height": HEIGHT,
              "fx": 200, "fy": 200, "cx": 159.5, "cy": 119.5}
    right = camera | {"first_from_camera": {"translation": {"x": 0.15}}}
    yield tracking_pb2.TrackRequest(
        open={"rig": {"cameras": [camera, right]}, "pacing": "PACING_RECORDING"})

    # A wall of grey tiles, 2 m away, where a pixel covers 1 cm.
    greys = random.Random(1)
    wall = [b"".join(greys.randbytes(1) * TILE for _ in range(60)) for _ in range(HEIGHT // TILE)]
    for i in range(51):
        images = [{"encoding": "IMAGE_ENCODING_RAW", "width": WIDTH, "height": HEIGHT,
                   "data": b"".join(row[column:column + WIDTH] * TILE for row in wall)}
                  for column in (2 * i, 2 * i + 15)]
        yield tracking_pb2.TrackRequest(
            frame={"sequence": i, "time_ns": i * 50_000_000, "images": images})


def follow(channel: Any, session_id: str) -> None:
    request = sessions_pb2.WatchPosesRequest(session_id=session_id)
    for update in sessions_pb2_grpc.SessionsStub(channel).WatchPoses(request):
        print(f"x = {update.pose.map_from_camera.translation.x:.3f}")


def main() -> None:
    address = sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:50051"
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        responses = tracking_pb2_grpc.TrackingStub(channel).Track(requests())
        session_id = next(responses).opened.session_id
        follower = threading.Thread(target=follow, args=(channel, session_id))
        follower.start()
        for response in responses:
            for warning in response.result.warnings:
                print(warning.message, file=sys.stderr)
        follower.join()


if __name__ == "__main__":
    main()
