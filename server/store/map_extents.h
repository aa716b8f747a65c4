// A narrow row for each keyframe, by which a page or a region of a map finds the records that it
// needs. It has the keyframe's stored piece, the range of its landmarks' ids, a box of whole units
// round it and them, and the map's revision when it was last written.

#pragma once

#include <cstdint>

#include "server/store/database.h"
#include "server/store/map_store.h"

namespace waymark {

absl::Status WriteExtent(Transaction& transaction, MapVersion map, const MapKeyframe& keyframe);

// For the migration that brings the table in.
absl::Status WriteAllExtents(Transaction& transaction);

// As MapStore::Scan. DataLoss for a record that is malformed or out of range.
absl::Status ScanMapRows(Transaction& transaction, int64_t map, const MapScan& scan);

}  // namespace waymark
