#pragma once

#include <string>
#include <string_view>

namespace waymark {

// So many random bytes, in hexadecimal.
std::string RandomHex(int bytes);

// SHA-256, in hexadecimal. Secrets are kept and compared in this form alone, so neither a store nor
// the time of a comparison gives one away.
std::string Digest(std::string_view secret);

}  // namespace waymark
