// A filter that the user has written.
#include <dlfcn.h>
#include <steer/filter.h>

#include <utility>

#include "base/text.hpp"
#include "libsteer/coupling/filters.hpp"
#include "xml-schema/coupling/simulated_time.hpp"

namespace steer::coupling {
namespace {

using base::Error;
using base::quote;

// The library is opened at the first message, so that the send call can report a failure.
class Plugin final : public FilterStage {
 public:
  Plugin(std::string library, std::string argument) : library_(std::move(library)), argument_(std::move(argument)) {}
  Plugin(const Plugin&) = delete;
  Plugin& operator=(const Plugin&) = delete;
  ~Plugin() override {
    if (filter_.close != nullptr) filter_.close(filter_.state);
  }

  void apply(const steer_message& message, const Emit& emit) override {
    open();
    has_applied_ = true;
    Call call{&message, &emit, this};
    const char* failure = filter_.apply(&message, pass_on, &call, filter_.state);
    if (call.failure) std::rethrow_exception(call.failure);
    if (failure != nullptr) throw Error("the filter {} has failed: {}", quote(library_), base::printable(failure));
  }

  void commit() override { finish(1); }
  void discard() override { finish(0); }

  void open() override {
    if (filter_.apply != nullptr) return;
    void* library = dlopen(library_.c_str(), RTLD_NOW | RTLD_LOCAL);
    void* entry = library == nullptr ? nullptr : dlsym(library, "steer_filter_open");
    if (entry == nullptr) {
      throw Error("cannot load the filter {}: {}. Build it as a shared library that defines steer_filter_open.",
                  quote(library_), base::printable(dlerror()));
    }
    steer_filter filter{};
    const char* failure = reinterpret_cast<decltype(&steer_filter_open)>(entry)(argument_.c_str(), &filter);
    if (failure != nullptr || filter.apply == nullptr)
      throw Error("the filter {} did not open: {}", quote(library_),
                  base::printable(failure != nullptr ? failure : "it set no `apply`."));
    filter_ = filter;
  }

 private:
  struct Call {
    const steer_message* given;
    const Emit* emit;
    const Plugin* plugin;
    std::exception_ptr failure;
  };

  void finish(int is_sent) {
    if (std::exchange(has_applied_, false) && filter_.finish != nullptr) filter_.finish(is_sent, filter_.state);
  }

  static void pass_on(const steer_message* message, void* next) {
    Call& call = *static_cast<Call*>(next);
    try {
      if (message == nullptr || (message->values == nullptr && message->count != 0) ||
          message->type != call.given->type || !std::isfinite(message->time) ||
          schema::is_before(message->time, call.given->time, 0)) {
        throw Error(
            "the filter {} has emitted a bad message for that at {}. Give values of the same type, and no earlier "
            "stamp.",
            quote(call.plugin->library_), call.given->time);
      }
      if (!call.failure) (*call.emit)(*message);
    } catch (const std::exception&) {
      call.failure = std::current_exception();
    }
  }

  std::string library_;
  std::string argument_;
  steer_filter filter_{};
  bool has_applied_ = false;
};

}  // namespace

std::unique_ptr<FilterStage> make_plugin(std::string library, std::string argument) {
  return std::make_unique<Plugin>(std::move(library), std::move(argument));
}

}  // namespace steer::coupling
