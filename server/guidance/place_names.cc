#include "server/guidance/place_names.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <string>
#include <utility>

#include <absl/strings/str_split.h>

#include "common/status_macros.h"

namespace waymark {
namespace {

constexpr size_t kNamesOffered = 3;
constexpr size_t kNamesListed = 6;

// Levenshtein's.
size_t EditDistance(const std::string& a, const std::string& b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j < row.size(); ++j) {
      const size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({replaced, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

std::set<std::string> WordsOf(const std::string& key) { return absl::StrSplit(key, ' '); }

// From what was asked for to a name, or to one of its words.
size_t Unlikeness(const std::string& wanted, const std::string& key) {
  size_t least = EditDistance(wanted, key);
  for (const std::string& word : WordsOf(key)) least = std::min(least, EditDistance(wanted, word));
  return least;
}

}  // namespace

absl::StatusOr<MapPlace> FindDestination(const std::vector<MapPlace>& places, std::string_view name,
                                         const Wording& wording) {
  WAYMARK_RETURN_IF_ERROR(ValidatePlaceName(name));
  const std::string wanted = PlaceKey(name);
  std::vector<const MapPlace*> fitting;
  std::set<std::pair<size_t, std::string>> by_likeness;
  for (const MapPlace& place : places) {
    if (place.closed_radius_m > 0) continue;
    const std::string key = PlaceKey(place.name);
    if (key == wanted) return place;
    if (std::ranges::includes(WordsOf(key), WordsOf(wanted))) fitting.push_back(&place);
    by_likeness.emplace(Unlikeness(wanted, key), place.name);
  }
  if (fitting.size() == 1) return *fitting.front();

  Wording::Blanks blanks = {.place = name};
  for (const MapPlace* place : fitting) {
    if (blanks.names.size() < kNamesListed) blanks.names.push_back(place->name);
  }
  if (!fitting.empty())
    return absl::InvalidArgumentError(wording.Say(&Phrases::ambiguous_place, blanks));
  for (const auto& [unlikeness, other] : by_likeness) {
    if (blanks.names.size() < kNamesOffered) blanks.names.push_back(other);
  }
  return absl::NotFoundError(JoinSentences(
      wording.Say(&Phrases::unknown_place, blanks),
      wording.Say(blanks.names.empty() ? &Phrases::no_places : &Phrases::nearest_names, blanks)));
}

}  // namespace waymark
