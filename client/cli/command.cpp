#include "client/cli/command.h"

#include <CLI/CLI.hpp>
#include <cstdio>
#include <map>
#include <system_error>
#include <utility>

#include "base/system/memory.h"
#include "base/system/printable.h"
#include "client/cli/host.h"
#include "mellinfit/error.h"
#include "mellinfit/version.h"

namespace mellinfit {
namespace {

struct Registered {
  const char* help;
  CommandRegistration::Define define;
};

std::map<std::string, Registered>& registry() {
  static std::map<std::string, Registered> commands;
  return commands;
}

/// Shows a command's footer, which holds its example, after its description.
class ExampleFirst : public CLI::Formatter {
 public:
  std::string make_description(const CLI::App* app) const override {
    const std::string example = app->get_footer();
    return app->get_description() + "\n\n" + (example.empty() ? "" : example + "\n\n");
  }
  std::string make_footer(const CLI::App* /*app*/) const override { return ""; }
};

std::string explain(const std::exception& error) {
  if (dynamic_cast<const std::bad_alloc*>(&error) != nullptr) {
    return "out of memory; " + memory_remedy();
  }
  const auto* system = dynamic_cast<const std::system_error*>(&error);
  if (system != nullptr && system->code() == std::errc::resource_unavailable_try_again) {
    return "no further thread can be started, for want of memory or by ulimit -u; " +
           memory_remedy();
  }
  return printable(error.what());
}

CLI::Option* add(CLI::App& app, const std::string& name, Command::Target target,
                 const std::string& help) {
  CLI::Option* option =
      std::visit([&](auto* value) { return app.add_option(name, *value, help); }, target);
  if (std::holds_alternative<std::uint64_t*>(target)) {
    // CLI11 would wrap a negative number around.
    option->check([](const std::string& text) {
      return text.starts_with('-') ? "must not be negative" : "";
    });
  }
  // One value for each mention, so that a list option does not swallow the positional arguments.
  if (name.starts_with("--")) option->allow_extra_args(false);
  return option;
}

void define_commands(Command root) {
  for (const auto& [name, command] : registry()) {
    command.define(root.subcommand(name, command.help));
  }
}

struct HostScope {
  explicit HostScope(Host& host) { current_host() = &host; }
  HostScope(const HostScope&) = delete;
  HostScope& operator=(const HostScope&) = delete;
  ~HostScope() { current_host() = nullptr; }
};

}  // namespace

Command Command::subcommand(const std::string& name, const std::string& help) {
  app_->require_subcommand(1);
  // CLI11 hands the example down.
  return Command(*app_->add_subcommand(name, help)->footer(""));
}

void Command::example(const std::string& lines) {
  app_->footer("  " + CLI::detail::find_and_replace(lines, "\n", "\n  "));
}

Command Command::section(const std::string& title) const {
  Command other = *this;
  other.section_ = title;
  return other;
}

void Command::option(const std::string& name, Target target, const std::string& help) {
  CLI::Option* option = add(*app_, name, target, help)->group(section_);
  if (option->capture_default_str()->get_default_str() == "[]") option->default_str("");
}

void Command::required(const std::string& name, Target target, const std::string& help) {
  add(*app_, name, target, help)->required();
}

void Command::flag(const std::string& name, bool* target, const std::string& help) {
  app_->add_flag(name, *target, help)->group(section_);
}

void Command::action(std::function<int()> run) {
  app_->callback([run = std::move(run)] {
    if (const int code = run(); code != 0) throw CLI::RuntimeError(code);
  });
}

CommandRegistration::CommandRegistration(const char* name, const char* help,
                                         Define define) noexcept {
  registry().emplace(name, Registered{help, define});
}

int run_command_line(int argc, char** argv) {
  CLI::App app("Fits polarized parton distributions in Mellin space.", "mellinfit");
  app.set_version_flag("--version", "mellinfit " + std::string(version()) + " (commit " +
                                        std::string(commit()) + ")");
  app.formatter(std::make_shared<ExampleFirst>());
  Command root(app);
  root.example("mellinfit data get\nmellinfit fit examples/world.yaml --out world-fit");
  define_commands(root);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", explain(error).c_str());
    return 1;
  }
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
    std::perror("error: the output could not be written");
    return 1;
  }
  return 0;
}

Host*& current_host() {
  thread_local Host* host = nullptr;
  return host;
}

int run_hosted_command(Host& host, const std::vector<std::string>& words) {
  CLI::App app;
  define_commands(Command(app));
  const HostScope scope(host);
  try {
    app.parse(std::vector<std::string>(words.rbegin(), words.rend()));
  } catch (const CLI::RuntimeError& exit) {
    return exit.get_exit_code();
  } catch (const CLI::ParseError& error) {
    throw InputError(error.what());
  }
  return 0;
}

}  // namespace mellinfit
