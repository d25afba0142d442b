#include <fmt/core.h>

#include <memory>

#include "client/cli/command.h"
#include "client/cli/session.h"
#include "mellinfit/client.h"

namespace mellinfit::status_command {
namespace {

void print(const ServerStatus& server, bool with_limits) {
  if (!server.error.empty()) return fmt::print("{}: {}\n", server.address, server.error);
  fmt::print("{}: {}\n", server.address, server.serving ? "serving" : "not serving");
  fmt::print("  version    {}, up for {:.0f} s\n", server.version, server.uptime_seconds);
  fmt::print("  back end   {}, {} at once: {}\n", server.backend, server.concurrency,
             server.hardware);
  fmt::print("  evaluated  {} sets in {} batches\n", server.evaluated_sets, server.batches);
  fmt::print("  queued     {} requests\n", server.queued_requests);
  fmt::print("  resident   {} analyses\n", server.analyses.size());
  for (const ServerStatus::Resident& analysis : server.analyses) {
    fmt::print("    {:.12}  {} points, {} parameters, {:.1f} MiB, idle for {:.0f} s\n",
               analysis.hash, analysis.points, analysis.parameters, analysis.bytes / 1048576.0,
               analysis.idle_seconds);
  }
  if (!with_limits) return;
  for (const auto& [name, value] : server.limits) fmt::print("  --{} {}\n", name, value);
}

void define(Command command) {
  command.example("mellinfit status --server localhost:50051");
  const auto options = std::make_shared<ConnectionOptions>();
  const auto with_limits = std::make_shared<bool>(false);
  options->server = "127.0.0.1:50051";
  add_server_options(command, *options);
  command.flag("--limits", with_limits.get(), "Show the server's limits too");
  command.action([options, with_limits] {
    bool all_serving = true;
    for (const ServerStatus& server : connect(*options).status()) {
      print(server, *with_limits);
      all_serving = all_serving && server.serving;
    }
    return all_serving ? 0 : 1;
  });
}

const CommandRegistration registration("status", "Show what servers hold and do", define);

}  // namespace
}  // namespace mellinfit::status_command
