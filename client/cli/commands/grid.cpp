#include "mellinfit/grid.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <memory>

#include "base/files.h"
#include "base/system/cores.h"
#include "client/cli/card_arguments.h"
#include "grids/generator/grid_job.h"
#include "grids/generator/process_file.h"
#include "grids/inspection/check.h"
#include "grids/inspection/describe.h"
#include "grids/packed_grid.h"
#include "grids/rhic/catalogue.h"
#include "mellinfit/error.h"
#include "mellinfit/grid_filler.h"

namespace mellinfit::grid_command {
namespace {

/// Before the run, not after its minutes are spent.
void prepare_output(const std::filesystem::path& out) {
  const std::filesystem::path folder = std::filesystem::absolute(out).parent_path();
  std::error_code ignored;
  std::filesystem::create_directories(folder, ignored);
  if (std::filesystem::is_directory(out) || !std::filesystem::is_directory(folder) ||
      access(folder.c_str(), W_OK) != 0) {
    throw InputError({out.string()}, "the grid cannot be written there",
                     "give --out a file's name in a folder that you may write to");
  }
}

/// A file, or a built-in grid.
GridFile open_grid(const std::string& name) {
  return name.starts_with(kRhicGridPrefix) ? read_grid(rhic_grid_at(name, {name}).file())
                                           : load_grid(name);
}

std::uint64_t parse_seed(const std::string& text) {
  std::uint64_t seed = 0;
  const char* const end = text.data() + text.size();
  if (const auto result = std::from_chars(text.data(), end, seed);
      result.ec != std::errc{} || result.ptr != end) {
    throw InputError({"--seed"}, fmt::format("it is '{}'", text), "give a whole number from 0 up");
  }
  return seed;
}

void show_progress(const GridProgress& progress, std::size_t bins, double precision) {
  std::string line = fmt::format("bin {} of {}", progress.bin + 1, bins);
  if (progress.events > 0) {
    line += fmt::format(": {} events, error of the worst channel {:.3f}%", progress.events,
                        100 * progress.error);
  }
  if (progress.finished && progress.error > precision) {
    line += "; this misses the precision, so merge runs with other seeds";
  }
  if (Host* host = current_host()) {
    if (progress.finished && progress.error > precision) show_warnings({line});
    return host->progress(line, progress.bin + (progress.finished ? 1 : 0), bins);
  }
  const bool terminal = isatty(STDERR_FILENO) != 0;
  if (!terminal && !progress.finished) return;
  fmt::print(stderr, "{}{}{}", terminal ? "\r\033[K" : "", line, progress.finished ? "\n" : "");
}

void define_make(Command command) {
  command.example("mellinfit grid make examples/photon/rhic200.yaml --out photon.grid");
  struct Options {
    std::string process;
    std::string out;
    std::string seed;
    int threads = 0;
  };
  const auto options = std::make_shared<Options>();
  command.required("process", &options->process, "The process file (YAML)");
  command.required("--out", &options->out, "The grid to write");
  command.option("--seed", &options->seed, "A seed in place of the process file's");
  command.option("--threads", &options->threads,
                 "Threads, or 0 for all cores. No effect on the grid");
  command.action([options] {
    const auto job = read_process_file({options->process, read_file(options->process)});
    if (!options->seed.empty()) job->run().seed = parse_seed(options->seed);
    if (options->threads < 0) {
      throw InputError({"--threads"}, "it is negative", "give a count, or 0 for all cores");
    }
    prepare_output(options->out);
    const int threads = thread_count(options->threads);
    const auto report = [&](const GridProgress& progress) {
      show_progress(progress, job->bins(), job->run().precision);
    };
    save_grid(job->make(threads, report), options->out);
    return 0;
  });
}

void define_merge(Command command) {
  command.example("mellinfit grid merge seed1.grid seed2.grid --out all.grid");
  struct Options {
    std::vector<std::string> grids;
    std::string out;
  };
  const auto options = std::make_shared<Options>();
  command.required("grids", &options->grids, "Runs of one process file with different seeds");
  command.required("--out", &options->out, "The grid to write");
  command.action([options] {
    prepare_output(options->out);
    // Two at a time, so that the memory does not grow with the size of the farm.
    std::vector<GridRun> runs;
    for (const std::string& name : options->grids) {
      runs.push_back({name, load_grid(name)});
      runs.front().grid = merge_grids(runs);
      runs.resize(1);
    }
    save_grid(runs.front().grid, options->out);
    return 0;
  });
}

void define_pack(Command command) {
  command.example("mellinfit grid pack photon.grid --out packed.grid");
  struct Options {
    std::string grid;
    std::string out;
    double tolerance = 1e-5;
  };
  const auto options = std::make_shared<Options>();
  command.required("grid", &options->grid, "The grid");
  command.required("--out", &options->out, "The smaller grid to write");
  command.option("--tolerance", &options->tolerance,
                 "The largest relative change of a cross section");
  command.action([options] {
    if (!(options->tolerance >= 1e-12 && options->tolerance <= 1e-3)) {
      throw InputError({"--tolerance"}, fmt::format("it is {}", options->tolerance),
                       "give 1e-12 to 1e-3");
    }
    prepare_output(options->out);
    write_file_atomically(options->out,
                          serialize_packed_grid(open_grid(options->grid), options->tolerance));
    return 0;
  });
}

void define_list(Command command) {
  command.example("mellinfit grid list");
  command.action([] {
    for (const RhicGrid& grid : rhic_grids()) {
      fmt::print("{}\n", grid.path());
      for (const std::string& fact : grid.assumptions()) fmt::print("  assumed: {}\n", fact);
    }
    return 0;
  });
}

void define_info(Command command) {
  command.example("mellinfit grid info photon.grid");
  struct Options {
    std::string grid;
    bool errors = false;
  };
  const auto options = std::make_shared<Options>();
  command.required("grid", &options->grid, "The grid");
  command.flag("--errors", &options->errors, "Print the Monte Carlo errors by channel, as CSV");
  command.action([options] {
    const GridFile grid = open_grid(options->grid);
    print(options->errors ? estimates_table(grid) : describe_grid(grid));
    return 0;
  });
}

void define_check(Command command) {
  command.example("mellinfit grid check photon.grid");
  struct Options {
    std::string grid;
    int nodes = 64;
    double tolerance = 1e-5;
  };
  const auto options = std::make_shared<Options>();
  command.required("grid", &options->grid, "The grid");
  command.option("--nodes", &options->nodes, "Nodes on the contour");
  command.option("--tolerance", &options->tolerance, "The largest relative deviation that passes");
  command.action([options] {
    if (options->nodes < 8 || options->nodes > 1024) {
      throw InputError({"--nodes"}, fmt::format("it is {}", options->nodes), "give 8 to 1024");
    }
    const auto deviations = check_grid(open_grid(options->grid), options->grid, options->nodes);
    fmt::print("bin,spin,densities,from_nodes,from_events\n");
    double worst = 0;
    for (const GridDeviation& entry : deviations) {
      fmt::print("{},{},{},{:.2e},{}\n", entry.bin, spin_name(entry.polarized_slots),
                 entry.densities, entry.from_nodes,
                 entry.from_events ? fmt::format("{:.2e}", *entry.from_events) : "");
      worst = std::max({worst, entry.from_nodes, entry.from_events.value_or(0)});
    }
    const bool passed = worst <= options->tolerance;
    fmt::print(stderr, "{}: with {} nodes the contraction is within {:.1e} of the x-space sums{}\n",
               passed ? "passed" : "FAILED", options->nodes, worst,
               passed ? "" : "; try more --nodes");
    return passed ? 0 : 1;
  });
}

void define(Command command) {
  command.example("mellinfit grid make examples/photon/rhic200.yaml --out photon.grid");
  define_make(command.subcommand("make", "Compute a grid from a process file"));
  define_merge(command.subcommand("merge", "Average runs with different seeds"));
  define_pack(command.subcommand("pack", "Store a grid's weights in less room"));
  define_list(command.subcommand("list", "Name the built-in grids, and what they assume"));
  define_info(command.subcommand("info", "Show what a grid holds"));
  define_check(command.subcommand("check", "Compare the Mellin contraction with sums in x"));
}

const CommandRegistration registration("grid", "Make, merge, show and check hadronic grids",
                                       define);

}  // namespace
}  // namespace mellinfit::grid_command
