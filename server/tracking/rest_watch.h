// Whether the camera is at rest, by the flow of its features.
#pragma once

namespace waymark {

class RestWatch {
 public:
  // For a frame whose flow can be believed. `speed` is the one before that frame.
  void Add(double median_shift_px, double speed, double seconds) {
    if (median_shift_px > kRestShiftPx) {
      *this = {};
    } else {
      if (seconds_ == 0 && shift_before_px_ > kAbruptShiftPx) speed_cut_off_ = speed;
      seconds_ += seconds;
    }
    shift_before_px_ = median_shift_px;
  }

  bool IsAtRest() const { return seconds_ > kSecondsToSettle; }

  // A view that stops dead in mid-stride may have frozen, under noise that hides its repeats. This
  // is how far the wearer may have gone on since.
  double UnseenWay() const { return speed_cut_off_ * seconds_; }

 private:
  static constexpr double kRestShiftPx = 0.3;
  static constexpr double kAbruptShiftPx = 2;
  static constexpr double kSecondsToSettle = 0.3;

  double seconds_ = 0;
  double shift_before_px_ = 0;
  double speed_cut_off_ = 0;
};

}  // namespace waymark
