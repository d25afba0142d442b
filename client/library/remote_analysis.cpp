#include "client/library/remote_analysis.h"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cstring>
#include <future>
#include <utility>

#include "base/requests/analysis_with_products.h"
#include "client/library/evaluate_request.h"
#include "client/library/remote_minimization.h"
#include "client/library/server_pool.h"
#include "mellinfit/v1/service.pb.h"
#include "proto/wire.h"

namespace mellinfit {
namespace {

/// Large batches travel in pieces of about this size, request and response together.
constexpr std::size_t kPieceBytes = 1 << 20;
/// Unless the server needs more sets for its full rate, as a GPU does.
constexpr std::size_t kLargestPieceBytes = 16 << 20;
/// Some pieces are on their way while others are evaluated.
constexpr std::size_t kLanesPerServer = 4;

struct Request {
  std::size_t sets;
  std::span<const double> parameters;
  std::span<const double> shifts;
  Outputs outputs;
  Vectors vectors;
  RequestShape shape;
};

/// The server is of a version that has no gradient or products of the Jacobian.
class OutputUnknownToServer : public std::exception {};

bool wants_products(const Outputs& outputs) {
  return outputs.gradient || outputs.normal_matrix || outputs.jvp || outputs.prediction_jvp ||
         outputs.vjp;
}

template <typename Value>
void unpack(const std::string& bytes, std::span<Value> values) {
  if (bytes.size() != values.size_bytes()) {
    throw ServiceError("the server's response does not have the size of the request");
  }
  if (!values.empty()) std::memcpy(values.data(), bytes.data(), bytes.size());
}

class RemoteAnalysis final : public AnalysisWithProducts {
 public:
  RemoteAnalysis(std::shared_ptr<ServerPool> servers, const LocalFiles& files,
                 const LoadOptions& options)
      : servers_(std::move(servers)), files_(files), options_(options) {
    v1::Loaded loaded;
    servers_->call(
        [&](Connection& server) { return server.load(files_, options_, false, loaded); });
    files_.freeze();
    info_ = from_wire(loaded.info());
    message_bytes_ = std::min(loaded.max_request_bytes(), loaded.max_response_bytes());
    efficient_sets_ = loaded.efficient_sets();
  }

  const AnalysisInfo& info() const override { return info_; }

  Evaluation evaluate_products(std::size_t sets, std::span<const double> parameters,
                               Outputs outputs, std::span<const double> shifts,
                               const Vectors& vectors) const override {
    const RequestShape shape(info_, outputs, sets, parameters.size(), shifts.size(), vectors);
    if (!only_jacobians_ || !wants_products(outputs)) {
      try {
        return send({sets, parameters, shifts, outputs, vectors, shape});
      } catch (const OutputUnknownToServer&) {
        only_jacobians_ = true;
      }
    }
    // NOLINTNEXTLINE(bugprone-parent-virtual-call): the one that forms them from Jacobians.
    return Analysis::evaluate_products(sets, parameters, outputs, shifts, vectors);
  }

  void minimize(const Minimization& request, const MinimaReceiver& receive) const override {
    const auto* observables = dynamic_cast<const RemoteAnalysis*>(request.observables);
    if (request.observables != nullptr &&
        (observables == nullptr || observables->servers_ != servers_)) {
      throw MinimizationNotOffered("the tethers' analysis is not of the same client");
    }
    const auto reload_both = [&](const Connection& server) {
      const grpc::Status status = reload(server);
      return status.ok() && observables != nullptr ? observables->reload(server) : status;
    };
    minimize_remotely({*servers_, message_bytes_, reload_both}, info_, request, receive);
  }

 private:
  Evaluation send(const Request& request) const {
    const std::size_t sets = request.sets;
    if (request.shape.request_bytes() > message_bytes_) {
      throw LimitError({}, "one parameter set and its shifts do not fit in a message",
                       "raise the server's --max-message-mb");
    }
    Evaluation results = Evaluation::sized(sets, request.shape);
    const std::size_t set_bytes = request.shape.request_bytes() + request.shape.response_bytes();
    const std::size_t wanted =
        std::clamp(efficient_sets_, kPieceBytes / set_bytes, kLargestPieceBytes / set_bytes);
    const std::size_t piece =
        std::max<std::size_t>(std::min(wanted, message_bytes_ / set_bytes), 1);
    if (sets > piece) {
      evaluate_in_lanes(request, piece, results);
    } else if (sets > 0) {
      evaluate_piece(request, 0, sets, results);
    }
    return results;
  }

  void evaluate_in_lanes(const Request& request, std::size_t piece, Evaluation& results) const {
    std::atomic<std::size_t> next = 0;
    const auto lane = [&] {
      try {
        for (std::size_t first = 0; (first = next.fetch_add(piece)) < request.sets;) {
          evaluate_piece(request, first, std::min(piece, request.sets - first), results);
        }
      } catch (...) {
        next = request.sets;
        throw;
      }
    };
    const std::size_t lanes =
        std::min((request.sets + piece - 1) / piece, kLanesPerServer * servers_->ready_servers());
    std::vector<std::future<void>> others;
    for (std::size_t i = 1; i < lanes; ++i) others.push_back(std::async(std::launch::async, lane));
    lane();
    for (std::future<void>& other : others) other.get();
  }

  void evaluate_piece(const Request& request, std::size_t first, std::size_t count,
                      Evaluation& results) const {
    const auto rows = [&](auto array, std::size_t width) {
      return array.subspan(first * width, count * width);
    };
    const EvaluateRequest message(
        info_.hash, request.outputs, count, rows(request.parameters, request.shape.parameters),
        rows(request.shifts, request.shape.shifts),
        {rows(request.vectors.directions, request.shape.directions),
         rows(request.vectors.cotangents, request.shape.cotangents),
         rows(request.vectors.prediction_cotangents, request.shape.prediction_cotangents)});

    v1::EvaluateResponse response;
    servers_->call([&](Connection& server) {
      grpc::Status status = server.evaluate(message, response);
      if (status.error_code() != grpc::NOT_FOUND) return status;
      status = reload(server);
      return status.ok() ? server.evaluate(message, response) : status;
    });

    unpack(response.status(), rows(std::span(results.status), 1));
    const auto received = output_arrays(response);
    for (std::size_t i = 0; i < kOutputCount; ++i) {
      if (received[i]->empty() && request.shape.outputs[i] > 0 && wants_products(request.outputs)) {
        throw OutputUnknownToServer();
      }
      unpack(*received[i], rows(std::span(*results.arrays()[i]), request.shape.outputs[i]));
    }
  }

  grpc::Status reload(const Connection& server) const {
    v1::Loaded loaded;
    grpc::Status status = server.load(files_, options_, true, loaded);
    const v1::AnalysisInfo& now = loaded.info();
    if (status.ok() && (now.hash() != info_.hash || now.version() != info_.version)) {
      throw ServiceError(fmt::format(
          "{} now has analysis {:.12} of version {}, in place of {:.12} of version {}; start "
          "again, so that one result does not mix the two",
          server.host().text(), now.hash(), now.version(), info_.hash, info_.version));
    }
    return status;
  }

  std::shared_ptr<ServerPool> servers_;
  mutable FileOffer files_;  ///< Frozen once constructed.
  LoadOptions options_;
  AnalysisInfo info_;
  std::size_t message_bytes_ = 0;
  std::size_t efficient_sets_ = 0;
  mutable std::atomic<bool> only_jacobians_ = false;  ///< Once a server has been found to be old.
};

}  // namespace

std::shared_ptr<Analysis> load_remote_analysis(std::shared_ptr<ServerPool> servers,
                                               const LocalFiles& files,
                                               const LoadOptions& options) {
  return std::make_shared<RemoteAnalysis>(std::move(servers), files, options);
}

}  // namespace mellinfit
