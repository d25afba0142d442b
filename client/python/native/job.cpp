#include "client/python/native/job.h"

#include "base/requests/analysis_with_products.h"
#include "kernels/device_pool.h"
#include "mellinfit/error.h"
#include "mellinfit/v1/service.pb.h"
#include "proto/wire.h"
#include "proto/wire_minimization.h"

namespace mellinfit {
namespace {

void stop_if(const std::atomic<bool>& cancelled) {
  if (cancelled) throw JobCancelled();
}

/// An analysis as one job sees it. Other jobs may share the analysis, and go on.
class Cancellable final : public AnalysisWithProducts {
 public:
  Cancellable(std::shared_ptr<Analysis> analysis, const std::atomic<bool>& cancelled)
      : analysis_(std::move(analysis)), cancelled_(cancelled) {}

  const AnalysisInfo& info() const override { return analysis_->info(); }

  Evaluation evaluate_products(std::size_t sets, std::span<const double> parameters,
                               Outputs outputs, std::span<const double> shifts,
                               const Vectors& vectors) const override {
    stop_if(cancelled_);
    return analysis_->evaluate_products(sets, parameters, outputs, shifts, vectors);
  }

  void minimize(const Minimization& request, const MinimaReceiver& receive) const override {
    stop_if(cancelled_);
    Minimization plain = request;
    if (const auto* observables = dynamic_cast<const Cancellable*>(request.observables)) {
      plain.observables = observables->analysis_.get();
    }
    analysis_->minimize(plain, [&](std::span<TaskResult> finished, double lowest_chi2) {
      stop_if(cancelled_);
      receive(finished, lowest_chi2);
    });
  }

 private:
  std::shared_ptr<Analysis> analysis_;
  const std::atomic<bool>& cancelled_;
};

}  // namespace

Job::Job(std::shared_ptr<const ServiceAccess> service, LocalFiles files, const LoadOptions& options,
         std::shared_ptr<Analysis> analysis)
    : service_(std::move(service)),
      files_(std::move(files)),
      options_(options),
      analysis_(std::move(analysis)) {}

std::pair<std::shared_ptr<Analysis>, Job::FilesRead> Job::load_own() {
  const auto read = std::make_shared<FilesRead>();
  LocalFiles recorded = files_;
  recorded.record_in(read);
  std::shared_ptr<Analysis> analysis = load_plain(recorded, options_);
  return {std::move(analysis), std::move(*read)};
}

int Job::run(const std::vector<std::string>& words) { return run_hosted_command(*this, words); }

Job::Messages Job::take_messages() {
  const std::lock_guard lock(mutex_);
  return std::exchange(messages_, {});
}

Job::Progress Job::latest_progress() const {
  const std::lock_guard lock(mutex_);
  return progress_;
}

void Job::tell(Message kind, std::string_view text) {
  const std::lock_guard lock(mutex_);
  messages_.emplace_back(kind, text);
}

void Job::progress(const std::string& text, std::uint64_t done, std::uint64_t total) {
  stop_if(cancelled_);
  const std::lock_guard lock(mutex_);
  progress_ = {text, done, total};
}

LocalFiles Job::files(const std::filesystem::path& card) const { return files_.with_card(card); }

std::shared_ptr<Analysis> Job::loaded(const std::filesystem::path& card) {
  if (card != files_.locate({FileRef::Root::kCard})) return nullptr;
  std::call_once(is_loaded_, [&] {
    if (!analysis_) analysis_ = load_plain(files_, options_);
  });
  return std::make_shared<Cancellable>(analysis_, cancelled_);
}

std::shared_ptr<Analysis> Job::load(const LocalFiles& files, const LoadOptions& options) {
  return std::make_shared<Cancellable>(load_plain(files, options), cancelled_);
}

std::shared_ptr<Analysis> Job::load_plain(const LocalFiles& files, const LoadOptions& options) {
  if (!service_) throw InputError("this command needs an analysis");
  stop_if(cancelled_);
  std::shared_ptr<Analysis> analysis =
      service_->load(files, options, [this] { return cancelled_.load(); });
  for (const std::string& note : analysis->info().notes) tell(Message::kNote, note);
  return analysis;
}

bool has_nvidia_driver() { return nvidia_driver_is_installed(); }

std::string answer_minimize(const Analysis& analysis, const std::string& request,
                            const std::function<void()>& check) {
  v1::MinimizeRequest message;
  if (!message.ParseFromString(request)) throw InputError("the request is malformed");
  v1::MinimizeResponse response;
  analysis.minimize(from_wire(message), [&](std::span<TaskResult> finished, double) {
    check();
    to_wire(finished, response);
  });
  return response.SerializeAsString();
}

std::string describe_loaded(const AnalysisInfo& info) {
  v1::Loaded loaded;
  to_wire(info, *loaded.mutable_info());
  const std::string_view unknown = describe(SetStatus{0xFF});
  for (std::uint8_t value = 0; describe(SetStatus{value}) != unknown; ++value) {
    loaded.add_set_status_texts(std::string(describe(SetStatus{value})));
  }
  return loaded.SerializeAsString();
}

}  // namespace mellinfit
