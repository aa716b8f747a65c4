// Puts distances, turns and names into the sentences of phrases.h.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <absl/status/status.h>

#include "common/guidance.h"
#include "common/phrases.h"

namespace waymark {

// InvalidArgument, naming the field, for an unknown language or a value out of range.
absl::Status Validate(const GuidanceStyle& style);

// InvalidArgument unless it is 1 to 100 bytes of UTF-8, not all spaces, with no control characters.
absl::Status ValidatePlaceName(std::string_view name);
// Likewise, but it may be empty and have 500 bytes.
absl::Status ValidatePlaceNote(std::string_view note);

// As in instructions.jsonl: "turn_ahead", for one.
std::string_view NameOf(InstructionKind kind);

// The angle that the words for `turn_deg` convey to someone who hears only them.
double SpokenTurnDeg(double turn_deg, DirectionStyle directions);

// Two sentences, or one if the other is empty.
std::string JoinSentences(const std::string& first, const std::string& second);

class Wording {
 public:
  struct Blanks {
    std::string_view place = {};
    std::optional<double> distance_m = {};
    std::optional<double> turn_deg = {};  // It fills {turn} and {direction}.
    std::vector<std::string> names = {};
  };

  // `style` must have passed Validate.
  explicit Wording(GuidanceStyle style);

  const GuidanceStyle& style() const { return style_; }

  std::string Say(Phrases::Text Phrases::* phrase, const Blanks& blanks) const;
  std::string Say(Phrases::Text Phrases::* phrase) const { return Say(phrase, {}); }

 private:
  std::string Distance(double metres) const;
  std::string Turn(double turn_deg) const;
  std::string Direction(double bearing_deg) const;

  GuidanceStyle style_;
  const Phrases* phrases_;
};

}  // namespace waymark
