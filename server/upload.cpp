#include "server/upload.h"

#include <fmt/core.h>

#include <utility>

#include "mellinfit/error.h"
#include "mellinfit/v1/service.pb.h"
#include "proto/wire.h"

namespace mellinfit {
namespace {

/// The card is held before a load has its turn, so --max-loads does not bound it.
constexpr std::size_t kLargestCard = 16 * kMebibyte;
/// Charged for every chunk, so that empty ones cannot go on for ever.
constexpr std::size_t kChunkOverhead = 256;

[[noreturn]] void throw_protocol_error(std::string_view cause) {
  throw InputError({}, cause, "follow the description of Load in service.proto");
}

}  // namespace

UploadedFiles::UploadedFiles(Stream stream, const ServerLimits& limits)
    : stream_(std::move(stream)), limits_(limits) {}

std::optional<File> UploadedFiles::read(const FileRef& ref) {
  ask({ref}, false);
  v1::FileChunk chunk = next_chunk();
  if (chunk.outcome() == v1::FileChunk::MISSING) return std::nullopt;
  if (chunk.outcome() != v1::FileChunk::FOUND) {
    throw InputError(
        {ref.path}, "the client does not send this file to a server",
        "name it in the card or in a text table's `grid` column, or put it under the data folder");
  }
  File file{chunk.name(), std::move(*chunk.mutable_data())};
  while (true) {
    if (ref.root == FileRef::Root::kCard && file.bytes.size() > kLargestCard) {
      throw LimitError({file.name}, "a card may have at most 16 MiB", "move its data to a table");
    }
    if (!chunk.more()) return file;
    chunk = next_chunk();
    if (chunk.outcome() != v1::FileChunk::FOUND) throw_protocol_error("a file broke off");
    file.bytes += chunk.data();
  }
}

Manifest UploadedFiles::digests(const std::vector<FileRef>& refs) {
  ask(refs, true);
  Manifest manifest;
  for (const FileRef& ref : refs) {
    const v1::FileChunk chunk = next_chunk();
    if (chunk.outcome() == v1::FileChunk::MISSING) manifest[ref] = "";
    if (chunk.outcome() != v1::FileChunk::FOUND) continue;
    if (chunk.more() || chunk.sha256().size() != 64) throw_protocol_error("a digest was expected");
    manifest[ref] = chunk.sha256();
  }
  return manifest;
}

void UploadedFiles::ask(const std::vector<FileRef>& refs, bool digests_only) const {
  v1::LoadResponse response;
  response.mutable_wanted()->set_digests_only(digests_only);
  for (const FileRef& ref : refs) to_wire(ref, *response.mutable_wanted()->add_files());
  stream_.write(response);
}

v1::FileChunk UploadedFiles::next_chunk() {
  v1::LoadRequest request;
  const Time start = std::chrono::steady_clock::now();
  stream_.read(request);
  // The reader's checkpoints come only between files.
  receiving_time_ += std::chrono::steady_clock::now() - start;
  if (receiving_time_ > Seconds(limits_.load_seconds)) {
    throw LimitError({}, fmt::format("the upload takes more than {} s", limits_.load_seconds),
                     "use a faster network, or raise the server's --max-load-seconds");
  }
  if (!request.has_chunk()) throw_protocol_error("a chunk of a file was expected");
  received_bytes_ += request.ByteSizeLong() + kChunkOverhead;
  if (received_bytes_ > limits_.upload_mb * kMebibyte) {
    throw LimitError({}, fmt::format("the analysis's files exceed {} MiB", limits_.upload_mb),
                     "make them smaller, or raise the server's --max-upload-mb");
  }
  return std::move(*request.mutable_chunk());
}

}  // namespace mellinfit
