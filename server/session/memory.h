// When the process takes memory from the system, and when it gives it back.
#pragma once

namespace waymark {

// Makes the allocator reuse the buffers of one frame for the next. By default it returns blocks of
// an image's size to the system at once, and every frame pays for their page faults again.
// Call it before the first thread starts.
void KeepFrameBuffers();

// Gives back what the allocator is keeping. It takes some milliseconds.
void ReleaseFreeMemory();

}  // namespace waymark
