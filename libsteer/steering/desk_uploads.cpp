// The values of field writes, which the desk takes in before it starts their agreement.
#include "libsteer/data/patch.hpp"
#include "libsteer/steering/desk.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {

using schema::Error;

// The first call of an upload has no cells, and its lease stands for the file.
void Desk::upload(const wire::CallT& call) {
  wire::ReplyT accepted;
  if (call.cells.empty()) {
    constexpr std::size_t most_uploads = 64;  // each has a file open
    if (uploads_.size() >= most_uploads)
      throw Error("cannot write a field: {} clients are doing so. Try again later.", most_uploads);
    uploads_.emplace(call.id, std::make_unique<ValuesFile>(journal_.path()));
    accepted.lease = call.id;
  } else if (const auto file = uploads_.find(call.target); file != uploads_.end()) {
    file->second->append(call.cells);
  } else {
    throw Error("the job has dropped the values that were sent. Write them again.");
  }
  reply(call.id, std::move(accepted));
}

void Desk::take_values(Ticket upload, Case& write) {
  std::int64_t bytes = 0;
  for (const agreement::Patch& patch : write.request.patches) bytes += bytes_of(patch, description_->data[patch.datum]);
  auto uploaded = uploads_.extract(upload);
  if (!uploaded || uploaded.mapped()->bytes() != bytes)
    throw Error("not all the values have arrived. Write them again.");
  write.values = std::move(uploaded.mapped());
  write.values->close();
  write.request.file = write.values->path();
}

}  // namespace steer::runtime
