#include "server/health.h"

#include <chrono>
#include <set>
#include <utility>

#include "grpc/health/v1/health.grpc.pb.h"

namespace mellinfit {
namespace {

using Request = grpc::health::v1::HealthCheckRequest;
using Response = grpc::health::v1::HealthCheckResponse;

/// How soon a watcher hears that the server stops.
constexpr auto kTick = std::chrono::milliseconds(50);

/// What follows an operation, given whether that succeeded. Its address is the operation's tag.
using Step = std::function<void(bool)>;

template <typename Writer>
struct OpenCall {
  grpc::ServerContext context;
  Request request;
  Writer writer{&context};
};
using Check = OpenCall<grpc::ServerAsyncResponseWriter<Response>>;
struct Watch : OpenCall<grpc::ServerAsyncWriter<Response>> {
  bool ended = false;
};

}  // namespace

class HealthService::State {
 public:
  State(grpc::ServerBuilder& builder, std::function<bool()> is_serving)
      : is_serving_(std::move(is_serving)), queue_(builder.AddCompletionQueue()) {
    builder.RegisterService(&service_);
  }

  void serve(const std::stop_token& stop) {
    accept_check();
    accept_watch();
    while (!stop.stop_requested()) {
      take_step(std::chrono::system_clock::now() + kTick);
      if (!is_serving_()) end_watches();
    }
    close();
  }

  void close() {
    if (std::exchange(closed_, true)) return;
    queue_->Shutdown();
    while (take_step(std::chrono::system_clock::time_point::max())) {
    }
  }

 private:
  /// False once the queue is shut down and empty. A closed queue takes no further operation.
  bool take_step(std::chrono::system_clock::time_point deadline) {
    void* tag = nullptr;
    bool succeeded = false;
    const auto outcome = queue_->AsyncNext(&tag, &succeeded, deadline);
    if (outcome == grpc::CompletionQueue::GOT_EVENT) {
      const std::unique_ptr<Step> step(static_cast<Step*>(tag));
      (*step)(succeeded);
    }
    return outcome != grpc::CompletionQueue::SHUTDOWN;
  }

  Response answer(const Request& request) const {
    Response response;
    if (!request.service().empty() && request.service() != "mellinfit.v1.Mellinfit") {
      response.set_status(Response::SERVICE_UNKNOWN);
    } else {
      response.set_status(is_serving_() ? Response::SERVING : Response::NOT_SERVING);
    }
    return response;
  }

  static Step* keep_alive(std::shared_ptr<const void> call) {
    return new Step([call = std::move(call)](bool) {});
  }

  void accept_check() {
    const auto call = std::make_shared<Check>();
    const auto arrived = [this, call](bool succeeded) {
      if (!succeeded || closed_) return;
      accept_check();
      const Response response = answer(call->request);
      if (response.status() == Response::SERVICE_UNKNOWN) {
        call->writer.FinishWithError({grpc::NOT_FOUND, "no such service"}, keep_alive(call));
      } else {
        call->writer.Finish(response, grpc::Status::OK, keep_alive(call));
      }
    };
    service_.RequestCheck(&call->context, &call->request, &call->writer, queue_.get(), queue_.get(),
                          new Step(arrived));
  }

  void accept_watch() {
    const auto call = std::make_shared<Watch>();
    // gRPC returns this tag only for a call that has arrived.
    auto* const on_end = new Step([this, call](bool) {
      call->ended = true;
      watches_.erase(call);
    });
    call->context.AsyncNotifyWhenDone(on_end);
    const auto written = [this, call](bool succeeded) {
      if (succeeded && !call->ended) watches_.insert(call);
    };
    const auto arrived = [this, call, on_end, written](bool succeeded) {
      if (!succeeded) delete on_end;
      if (!succeeded || closed_) return;
      accept_watch();
      call->writer.Write(answer(call->request), new Step(written));
    };
    service_.RequestWatch(&call->context, &call->request, &call->writer, queue_.get(), queue_.get(),
                          new Step(arrived));
  }

  /// No change can follow, and an open call would hold up the server's shutdown.
  void end_watches() {
    for (const auto& call : std::exchange(watches_, {})) {
      call->writer.WriteAndFinish(answer(call->request), {}, grpc::Status::OK, keep_alive(call));
    }
  }

  std::function<bool()> is_serving_;
  grpc::health::v1::Health::AsyncService service_;
  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  std::set<std::shared_ptr<Watch>> watches_;  ///< With no write under way.
  bool closed_ = false;
};

HealthService::HealthService(grpc::ServerBuilder& builder, std::function<bool()> is_serving)
    : state_(std::make_unique<State>(builder, std::move(is_serving))) {}

HealthService::~HealthService() { state_->close(); }

void HealthService::serve(const std::stop_token& stop) { state_->serve(stop); }

}  // namespace mellinfit
