// `steer run` starts this program for each source, sink and mapper. Its argument is "again" on a restart.
#include <cstdio>
#include <cstdlib>

#include "base/text.hpp"
#include "clients/coupling/parts/parts.hpp"

namespace steer::parts {
namespace {

// A failure that libsteer has already printed.
class AlreadyTold : public std::exception {};

}  // namespace

std::string setting(const char* id) {
  const char* value = steer_setting(id);
  return value == nullptr ? "" : value;
}

int checked(int result) {
  if (result == STEER_ERROR_GONE) throw base::Error("{}", steer_last_error());
  if (result > 0) throw AlreadyTold();
  return result;
}

int receive_next(steer_message& message, const std::function<void()>& before_a_wait) {
  const int result = checked(steer_try_receive("in", &message));
  if (result != STEER_EMPTY) return result;
  before_a_wait();
  return checked(steer_submodel_begin("in", &message));
}

int send(const OwnedMessage& message) {
  const int result =
      steer_send("out", message.time, static_cast<steer_type>(message.type), message.values.data(), message.count());
  return result == STEER_ERROR_GONE ? STEER_CLOSED : checked(result);
}

namespace {

int run_part(const char* id, void* has_run) try {
  const schema::TableForm form = schema::table_form_of(setting);
  const std::string part = setting("part");
  part == "source" ? run_source(form)
  : part == "sink" ? run_sink(form.content, *static_cast<bool*>(has_run))
                   : run_mapper();
  return 0;
} catch (const AlreadyTold&) {
  std::_Exit(1);
} catch (const std::exception& failure) {
  std::fputs(base::format("steer: {}: {}\n", id, failure.what()).c_str(), stderr);
  std::_Exit(1);
}

}  // namespace
}  // namespace steer::parts

int main(int argc, char** argv) {
  bool has_run = argc > 1 && std::string_view(argv[1]) == "again";
  return steer_host(steer::parts::run_part, &has_run);
}
