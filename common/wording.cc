#include "common/wording.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>

#include "common/unicode.h"

namespace waymark {
namespace {

constexpr double kFootM = 0.3048;
constexpr double kHourDeg = 30;
// What the words for a turn stand for. Each takes the angles that are nearest to it.
constexpr double kLittleDeg = 15;
constexpr double kHalfDeg = 45;
constexpr double kSquareDeg = 90;
constexpr double kSharpDeg = 135;
constexpr double kAroundDeg = 180;

const Phrases* FindPhrases(std::string_view language) {
  const auto* const found = std::ranges::find(kLanguages, language, &Phrases::language);
  return found == kLanguages.end() ? nullptr : *found;
}

std::string Fill(std::string_view phrase, const char* blank, int64_t number) {
  return absl::StrReplaceAll(std::string(phrase), {{blank, std::to_string(number)}});
}

int64_t HourOf(double bearing_deg) {
  return (std::lround(-bearing_deg / kHourDeg) % 12 + 23) % 12 + 1;
}

absl::Status CheckSpeakable(const char* what, std::string_view text, size_t max_bytes) {
  if (text.size() > max_bytes) {
    return absl::InvalidArgumentError(absl::StrFormat("a place's %s has %d bytes; the limit is %d",
                                                      what, text.size(), max_bytes));
  }
  if (EscapeControls(text) == text) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("a place's %s must be UTF-8 with no control characters", what));
}

}  // namespace

absl::Status Validate(const GuidanceStyle& style) {
  if (FindPhrases(style.language) == nullptr) {
    std::vector<std::string> known;
    known.reserve(kLanguages.size());
    for (const Phrases* phrases : kLanguages) known.emplace_back(phrases->language);
    return absl::InvalidArgumentError(absl::StrFormat("guidance has no language \"%s\"; it has %s",
                                                      EscapeControls(style.language.substr(0, 20)),
                                                      absl::StrJoin(known, ", ")));
  }
  if (!(style.step_m >= 0.2 && style.step_m <= 1.5)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the step length is %g m; it must be 0.2 to 1.5", style.step_m));
  }
  if (!(style.arrival_m >= 0.5 && style.arrival_m <= 10)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the arrival distance is %g m; it must be 0.5 to 10", style.arrival_m));
  }
  return absl::OkStatus();
}

absl::Status ValidatePlaceName(std::string_view name) {
  if (name.find_first_not_of(' ') == std::string_view::npos)
    return absl::InvalidArgumentError("a place's name must not be empty");
  return CheckSpeakable("name", name, 100);
}

absl::Status ValidatePlaceNote(std::string_view note) { return CheckSpeakable("note", note, 500); }

std::string_view NameOf(InstructionKind kind) {
  constexpr std::array<std::string_view, 17> kNames = {
      "other",     "start",     "turn_ahead", "turn",        "veer",    "stairs",
      "off_route", "new_route", "continue",   "approaching", "arrived", "lost",
      "found",     "location",  "cancelled",  "refused",     "stop"};
  return kNames.at(static_cast<size_t>(kind));
}

double SpokenTurnDeg(double turn_deg, DirectionStyle directions) {
  const double size = std::abs(turn_deg);
  if (directions == DirectionStyle::kClock && size > (kLittleDeg + kHourDeg) / 2)
    return kHourDeg * std::round(turn_deg / kHourDeg);
  const double nearest = std::ranges::min({kLittleDeg, kHalfDeg, kSquareDeg, kSharpDeg, kAroundDeg},
                                          {}, [&](double word) { return std::abs(word - size); });
  return std::copysign(nearest, turn_deg);
}

std::string JoinSentences(const std::string& first, const std::string& second) {
  return first.empty() || second.empty() ? first + second : first + " " + second;
}

Wording::Wording(GuidanceStyle style)
    : style_(std::move(style)), phrases_(FindPhrases(style_.language)) {}

std::string Wording::Say(Phrases::Text Phrases::* phrase, const Blanks& blanks) const {
  return absl::StrReplaceAll(std::string(phrases_->*phrase),
                             {{"{place}", std::string(blanks.place)},
                              {"{distance}", Distance(blanks.distance_m.value_or(0))},
                              {"{turn}", Turn(blanks.turn_deg.value_or(0))},
                              {"{direction}", Direction(blanks.turn_deg.value_or(0))},
                              {"{names}", absl::StrJoin(blanks.names, ", ")}});
}

std::string Wording::Distance(double metres) const {
  const auto [unit_m, words] =
      style_.unit == DistanceUnit::kFeet    ? std::pair(kFootM, phrases_->feet)
      : style_.unit == DistanceUnit::kSteps ? std::pair(style_.step_m, phrases_->steps)
                                            : std::pair(1.0, phrases_->metres);
  // Large numbers are rounded, since they are quicker to say and nobody counts that far.
  const double exact = metres / unit_m;
  const int64_t count = exact > 20 ? 5 * std::lround(exact / 5) : std::lround(exact);
  return count <= 1 ? std::string(words.one) : Fill(words.many, "{count}", count);
}

std::string Wording::Turn(double turn_deg) const {
  const double size = std::abs(SpokenTurnDeg(turn_deg, style_.directions));
  if (size == kAroundDeg) return std::string(phrases_->turn_around);
  if (style_.directions == DirectionStyle::kClock && size > kLittleDeg)
    return Fill(phrases_->turn_to_hour, "{hour}", HourOf(turn_deg));
  const Phrases::Sided& words = size == kLittleDeg   ? phrases_->turn_a_little
                                : size == kHalfDeg   ? phrases_->turn_half
                                : size == kSquareDeg ? phrases_->turn_square
                                                     : phrases_->turn_sharply;
  return std::string(turn_deg > 0 ? words.left : words.right);
}

std::string Wording::Direction(double bearing_deg) const {
  if (style_.directions == DirectionStyle::kClock)
    return Fill(phrases_->at_hour, "{hour}", HourOf(bearing_deg));
  return std::string(phrases_->directions[(std::lround(bearing_deg / kHalfDeg) % 8 + 8) % 8]);
}

}  // namespace waymark
