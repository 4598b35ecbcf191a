// The lines of a journal, for those who read one. For one thread at a time. Each call throws an Error with the remedy.
#pragma once

#include <cstdint>
#include <cstdio>
#include <functional>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <string>

namespace steer::runtime {

constexpr int journal_version = 1;

// The kind of a journal's line. `ending` is a "fired" line that also says that the run ended right after the write.
enum class LineKind : std::uint8_t { header, decided, fired, ending, cancelled, unfired };

LineKind kind_of_line(const nlohmann::json& entry);
std::string text_at(const nlohmann::json& entry, const char* key);
std::uint64_t number_at(const nlohmann::json& entry, const char* key);
// A job writes a scalar's value as text, but a person may have edited it into a number or a boolean.
std::string scalar_text(const nlohmann::json& value);

// A file as a job wrote it is read line by line, so it may have any length. It stays open, and may be renamed.
class JournalReader {
 public:
  using Offset = std::int64_t;

  static JournalReader of_file(const std::string& path);
  static JournalReader of_text(std::string_view bytes, std::string name);

  // Passes on the header, which alone has "steer_journal", and then each event. It puts FILE:LINE in front of what
  // `read` throws. Returns the FILE:LINE of a last line that was cut short, or nothing.
  std::string read_all(const std::function<void(const nlohmann::json&, Offset)>& read);
  // An entry that `read_all` has passed on.
  nlohmann::json entry_at(Offset offset);

  const std::string& name() const { return name_; }

 private:
  explicit JournalReader(std::string name) : name_(std::move(name)) {}
  // False at the last line, which has no line feed.
  bool read_line(std::string& line);

  std::string name_;
  std::unique_ptr<std::string> text_;  // what `file_` reads, if that is not a file
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, std::fclose};
};

}  // namespace steer::runtime
