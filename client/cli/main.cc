#include <cstdlib>

#include "client/cli/command_line.h"

int main(int argc, char** argv) {
  setenv("GRPC_VERBOSITY", "NONE", 0);  // What matters in its log also reaches us as a status.
  return waymark::client::CommandLine().Run(argc, argv);
}
