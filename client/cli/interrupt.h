// Ctrl-C as a request to stop.
#pragma once

namespace waymark::client {

// From now on SIGINT and SIGTERM only set a flag. Another, over a second later, ends the process.
void CatchInterrupts();

bool Interrupted();

}  // namespace waymark::client
