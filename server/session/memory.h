// When the process takes memory from the system, and when it gives it back.
#pragma once

namespace waymark {

// Makes the allocator reuse the buffers of one frame for the next. By default it returns blocks of
// an image's size to the system at once, and every frame pays for their page faults again.
// Call it before the first thread starts.
void KeepFrameBuffers();

class SessionRegistry;

// Gives back what the allocator is keeping, unless a session is open: no thread can allocate
// meanwhile, which would hold a walker's frames up by as much as a tenth of a second.
void ReleaseFreeMemory(const SessionRegistry& sessions);

}  // namespace waymark
