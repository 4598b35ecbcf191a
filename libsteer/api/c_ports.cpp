// The C API of ports. No exception crosses it, and it leaves errno as it was.
#pragma GCC visibility push(default)
#include <steer/outline.h>
#include <steer/ports.h>
#pragma GCC visibility pop

#include <cstring>

#include "libsteer/api/api_state.hpp"
#include "libsteer/coupling/component.hpp"
#include "libsteer/coupling/port_error.hpp"
#include "libsteer/host/host_guards.hpp"

namespace steer::api {
namespace {

using coupling::all_conduits;
using coupling::LocalComponent;
using coupling::PortResult;
using steer::base::Error;

[[gnu::cold]] int refuse(LocalComponent* component, const char* call, const char* port, int code,
                         const char* why) noexcept {
  try {
    const std::string message = base::format("{}({}): {}", call, port == nullptr ? "" : steer::base::quote(port), why);
    // A peer that has gone is often how a component learns that it is done.
    if (component != nullptr && code != STEER_ERROR_GONE && component->take_first_error())
      runtime::tell_user(steer::base::format("{}: {}", component->about().id, message));
    return fail(code, message);
  } catch (const std::exception&) {
    return fail(code, why);
  }
}

template <typename Work>
int on_component(const char* call, const char* port, Work work) noexcept {
  const ErrnoKept kept;
  LocalComponent* component = current_component();
  try {
    if (component == nullptr) throw coupling::PortError(STEER_ERROR_NO_MODEL, "{}", explain_absence());
    if (const runtime::Instance* instance = current(); instance != nullptr && instance->is_in_action())
      instance->check_outside_action("it");
    return static_cast<int>(work(*component));
  } catch (const coupling::PortError& failure) {
    return refuse(component, call, port, failure.code(), failure.what());
  } catch (const Error& misfit) {
    return refuse(component, call, port, STEER_ERROR_MISFIT, misfit.what());
  } catch (const std::bad_alloc&) {
    return refuse(component, call, port, STEER_ERROR_INTERNAL,
                  "there is no memory for it. Send less, or raise `ulimit -v` and `ulimit -f`.");
  } catch (const std::exception& failure) {
    return refuse(component, call, port, STEER_ERROR_INTERNAL, failure.what());
  }
}

template <typename T>
T& given(T* pointer, const char* what) {
  if (pointer == nullptr) throw Error("the {} is null. Give the address of one.", what);
  return *pointer;
}

// SIZE_MAX means all conduits, so a caller's -1 must become another invalid number.
std::size_t one_conduit(std::size_t conduit) {
  return std::min(conduit, all_conduits - 1);
}

int send(const char* call, const char* port, std::size_t conduit, double time, int type, const void* values,
         std::size_t count) {
  return on_component(call, port, [&](LocalComponent& component) {
    if (!schema::storage_type(type)) throw Error("{} is not a steer_type. Give one such as STEER_FLOAT64.", type);
    return component.send(port, conduit, {time, static_cast<steer_type>(type), count, values});
  });
}

int receive(const char* call, const char* port, std::size_t conduit, bool may_wait, steer_message* message,
            const steer_variable* variable = nullptr) {
  return on_component(call, port, [&](LocalComponent& component) {
    return component.receive(port, conduit, may_wait, given(message, "message"), variable);
  });
}

int begin_run(const char* port, steer_message* message, const steer_variable* variable) {
  steer_message unwanted{};
  return on_component("steer_submodel_begin", port, [&](LocalComponent& component) {
    return component.begin_run(port, message == nullptr ? unwanted : *message, variable);
  });
}

steer::runtime::FieldPosition publish_for(const char* port) {
  auto* instance = current();
  return instance == nullptr ? steer::runtime::FieldPosition() : instance->publish_for_a_port(port);
}

}  // namespace

}  // namespace steer::api

using namespace steer::api;
using steer::runtime::number_of;

int steer_send(const char* port, double time, steer_type type, const void* values, size_t count) {
  return send(__func__, port, all_conduits, time, number_of(type), values, count);
}

int steer_send_string(const char* port, double time, const char* text) {
  return send(__func__, port, all_conduits, time, STEER_UINT8, text, text == nullptr ? 1 : std::strlen(text));
}

int steer_send_to(const char* port, size_t conduit, double time, steer_type type, const void* values, size_t count) {
  return send(__func__, port, one_conduit(conduit), time, number_of(type), values, count);
}

int steer_receive(const char* port, steer_message* message) {
  return receive(__func__, port, all_conduits, true, message);
}

int steer_try_receive(const char* port, steer_message* message) {
  return receive(__func__, port, all_conduits, false, message);
}

int steer_receive_from(const char* port, size_t conduit, steer_message* message) {
  return receive(__func__, port, one_conduit(conduit), true, message);
}

int steer_try_receive_from(const char* port, size_t conduit, steer_message* message) {
  return receive(__func__, port, one_conduit(conduit), false, message);
}

int steer_peek(const char* port, double* time) {
  return on_component(__func__, port,
                      [&](LocalComponent& component) { return component.peek(port, given(time, "time")); });
}

int steer_count_conduits(const char* port, size_t* count) {
  return on_component(__func__, port, [&](LocalComponent& component) {
    given(count, "count") = component.count_conduits(port);
    return PortResult::done;
  });
}

int steer_send_field(const char* port, double time) {
  return on_component(__func__, port,
                      [&](LocalComponent& component) { return component.send_field(port, time, publish_for(port)); });
}

int steer_receive_field(const char* port, double* time) {
  double unwanted = 0;
  return on_component(__func__, port, [&](LocalComponent& component) {
    return component.receive_field(port, time == nullptr ? unwanted : *time, publish_for(port));
  });
}

int steer_advance(double time) {
  return on_component(__func__, nullptr,
                      [&](LocalComponent& component) { return component.advance(time, false, time); });
}

int steer_advance_to_next(double limit, double* time) {
  return on_component(__func__, nullptr, [&](LocalComponent& component) {
    return component.advance(limit, true, time == nullptr ? limit : *time);
  });
}

int steer_read_clock(steer_clock* clock) {
  return on_component(__func__, nullptr, [&](LocalComponent& component) {
    given(clock, "clock") = component.read_clock();
    return PortResult::done;
  });
}

int steer_should_stop() {
  const LocalComponent* component = current_component();
  return component != nullptr && component->should_stop() ? 1 : 0;
}

int steer_submodel_begin(const char* port, steer_message* message) {
  return begin_run(port, message, nullptr);
}

int steer_submodel_step(double* time) {
  return on_component(__func__, nullptr,
                      [&](LocalComponent& component) { return component.next_step(given(time, "time")); });
}

const steer_component* steer_this_component() {
  const LocalComponent* component = current_component();
  return component == nullptr ? nullptr : &component->about();
}

const char* steer_setting(const char* id) {
  const LocalComponent* component = current_component();
  return component == nullptr || id == nullptr ? nullptr : component->setting(id);
}

int steer_log(const char* text) {
  return on_component(__func__, nullptr, [&](LocalComponent& component) {
    const std::string where = component.rank() == 0 ? steer::base::format("at {}", component.read_clock().time)
                                                    : steer::base::format("rank {}", component.rank());
    const std::string line =
        steer::base::format("[{} {}] {}\n", component.about().id, where, steer::base::printable(&given(text, "text")));
    [[maybe_unused]] const ssize_t ignored = write(STDERR_FILENO, line.data(), line.size());
    return PortResult::done;
  });
}

int steer_port_type(const char* port, const char** name) {
  return on_component(__func__, port, [&](LocalComponent& component) {
    given(name, "name") = component.type_of(port);
    return PortResult::done;
  });
}

int steer_refuse_type(const char* port, steer_type given, steer_type wanted) {
  return on_component("steer_receive", port, [&](LocalComponent&) -> PortResult {
    steer::coupling::refuse_type(number_of(given), number_of(wanted));
  });
}

int steer_receive_for(const steer_variable* variable, int call, const char* port, steer_message* message) {
  if (call == STEER_AS_SUBMODEL_BEGIN) return begin_run(port, message, variable);
  const bool may_wait = call == STEER_AS_RECEIVE;
  return receive(may_wait ? "steer_receive" : "steer_try_receive", port, all_conduits, may_wait, message, variable);
}
