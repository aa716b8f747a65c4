// GStreamer pipelines. They run in a process of their own, so the client need not load GStreamer.
#include <array>
#include <csignal>
#include <utility>
#include <vector>

#include <absl/strings/match.h>
#include <absl/strings/str_split.h>
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client/video/grabber.h"

namespace waymark::client {
namespace {

constexpr int kVideoDescriptor = 3;
constexpr int kCannotRun = 127;
constexpr const char* kSink =
    " ! videoconvert ! video/x-raw,format=GRAY8 ! matroskamux streamable=true timecodescale=100000"
    " ! fdsink fd=3 sync=true";

std::vector<std::string> LaunchCommand(std::string pipeline) {
  // A pipeline that was written for OpenCV ends in one.
  if (const size_t last = pipeline.rfind('!');
      last != std::string::npos && absl::StrContains(pipeline.substr(last), "appsink")) {
    pipeline.erase(last);
  }
  // The program joins its arguments again, and only then looks at quotes.
  return absl::StrSplit("gst-launch-1.0 -q " + pipeline + kSink, absl::ByAnyChar(" \t\n"),
                        absl::SkipEmpty());
}

class GstreamerGrabber final : public Grabber {
 public:
  ~GstreamerGrabber() override {
    video_.reset();
    if (descriptor_ >= 0) close(descriptor_);
    if (child_ <= 0) return;
    kill(child_, SIGKILL);
    waitpid(child_, nullptr, 0);
  }

  absl::Status Start(const std::string& pipeline) {
    std::vector<std::string> words = LaunchCommand(pipeline);
    std::vector<char*> arguments(words.size() + 1);
    for (size_t i = 0; i < words.size(); ++i) arguments[i] = words[i].data();
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0)
      return absl::InternalError("cannot make a pipe for GStreamer");
    descriptor_ = ends[0];
    child_ = fork();
    if (child_ == 0) {
      setpgid(0, 0);  // Ctrl-C is for us, who must finish the session first.
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      dup2(STDERR_FILENO, STDOUT_FILENO);
      dup2(ends[1], kVideoDescriptor);
      execvp(arguments[0], arguments.data());
      _exit(kCannotRun);
    }
    close(ends[1]);
    if (child_ < 0) return absl::InternalError("cannot start a process for GStreamer");
    auto video = OpenVideoPipe(descriptor_, "the GStreamer pipeline");
    if (video.ok()) {
      video_ = *std::move(video);
      return absl::OkStatus();
    }
    close(std::exchange(descriptor_, -1));
    const absl::Status end = AwaitEnd();
    return end.ok() ? video.status() : absl::InvalidArgumentError(end.message());
  }

  Traits traits() const override { return video_->traits(); }

  absl::StatusOr<std::optional<GrabbedImage>> Grab() override {
    auto image = video_->Grab();
    if (!image.ok() || image->has_value()) return image;
    if (absl::Status end = AwaitEnd(); !end.ok()) return end;
    return std::nullopt;
  }

 private:
  absl::Status AwaitEnd() {
    int status = 0;
    if (child_ > 0) waitpid(std::exchange(child_, 0), &status, 0);
    if (status == 0) return absl::OkStatus();
    return absl::UnavailableError(
        WEXITSTATUS(status) == kCannotRun
            ? "cannot run gst-launch-1.0; Debian has it in gstreamer1.0-tools"
            : "the GStreamer pipeline failed");
  }

  pid_t child_ = 0;
  int descriptor_ = -1;
  std::unique_ptr<Grabber> video_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Grabber>> OpenGstreamer(const std::string& pipeline) {
  auto grabber = std::make_unique<GstreamerGrabber>();
  if (absl::Status status = grabber->Start(pipeline); !status.ok()) return status;
  return grabber;
}

}  // namespace waymark::client
