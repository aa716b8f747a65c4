#pragma once

#include <set>
#include <string>
#include <utility>
#include <vector>

#include "common/estimate.h"

namespace waymark {

// Gives a warning only the first time, and a condition's only when it starts or ends.
class Warner {
 public:
  void operator()(Warning warning, std::vector<Warning>& warnings) {
    if (codes_.insert(warning.code).second) warnings.push_back(std::move(warning));
  }

  void Start(Warning warning, std::vector<Warning>& warnings) {
    warning.phase = WarningPhase::kStarted;
    (*this)(std::move(warning), warnings);
  }

  // Nothing unless it has started.
  void End(const std::string& code, const char* message, std::vector<Warning>& warnings) {
    if (codes_.erase(code) > 0) warnings.push_back({code, message, WarningPhase::kEnded});
  }

 private:
  std::set<std::string> codes_;
};

}  // namespace waymark
