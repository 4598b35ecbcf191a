// Sources and sinks.
#include <cerrno>
#include <cstdio>
#include <memory>

#include "libsteer/parts/rows.hpp"
#include "xml-schema/source.hpp"
#include "xml-schema/text.hpp"

namespace steer::parts {
namespace {

constexpr std::size_t largest_file = std::size_t{1} << 30;

}  // namespace

void run_source(const schema::Port& port) {
  if (const std::string file = setting("file"); !file.empty()) {
    for (const Message& message : read_rows(schema::read_file(file, largest_file), file, port)) {
      if (steer_should_stop() != 0 || checked(steer_advance(message.time)) != 0 || send(message) != 0) return;
    }
    return;
  }
  Message message = read_constant(setting("value"), port);
  if (steer_this_component()->step == 0) return void(send(message));
  while (checked(steer_submodel_step(&message.time)) == 0 && send(message) == 0) continue;
}

void run_sink(const schema::Port& port, bool has_run) {
  const std::string name = setting("file");
  const auto fail = [&] {
    throw schema::Error("cannot write {}: {}. Give the sink another file.", schema::quote(name),
                        schema::system_message(errno));
  };
  const auto close = [](std::FILE* open) { std::fclose(open); };
  std::unique_ptr<std::FILE, decltype(close)> file(name.empty() ? nullptr
                                                                : std::fopen(name.c_str(), has_run ? "ae" : "we"));
  if (!name.empty() && !file) fail();
  const auto flush = [&] {
    if (file) std::fflush(file.get());
  };
  for (steer_message message{}; receive_next(message, flush) == 0;) {
    if (!file) continue;
    const std::string row = row_of(message, port.content);
    if (std::fwrite(row.data(), 1, row.size(), file.get()) != row.size() || std::ferror(file.get()) != 0) fail();
  }
  if (file && (std::ferror(file.get()) != 0 || std::fclose(file.release()) != 0)) fail();
}

}  // namespace steer::parts
