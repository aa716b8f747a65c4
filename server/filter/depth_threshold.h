#pragma once

namespace waymark {

// The depth in metres beyond which a stereo point is more linear in inverse-depth form than in 3D:
// where the non-linearity index of its depth meets that of its two angles (Bergasa 2010, table 1).
double LinearityDepthThreshold(double focal_px, double baseline_m);

}  // namespace waymark
