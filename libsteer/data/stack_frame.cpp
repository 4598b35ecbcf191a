#include "libsteer/data/stack_frame.hpp"

#include <pthread.h>
#include <unwind.h>

#include <algorithm>

namespace steer::runtime {
namespace {

struct Stack {
  std::uintptr_t bottom = 0;
  std::uintptr_t top = 0;

  bool has(std::uintptr_t address) const { return bottom <= address && address < top; }
};

// With `ulimit -s unlimited`, the main thread's stack is said to reach down to where the heap will grow.
Stack find_stack() {
  constexpr std::size_t deepest = std::size_t{16} << 30;
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return {};
  void* bottom = nullptr;
  std::size_t size = 0;
  pthread_attr_getstack(&attributes, &bottom, &size);
  pthread_attr_destroy(&attributes);
  const std::uintptr_t top = reinterpret_cast<std::uintptr_t>(bottom) + size;
  return {top - std::min(size, deepest), top};
}

const Stack& this_stack() {
  thread_local const Stack stack = find_stack();
  return stack;
}

[[gnu::always_inline]] inline std::uintptr_t here() {
  return reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
}

// The unwinder gives, for each caller, its stack pointer at the call and the address that the call returns to.
std::optional<StackFrame> unwind_to(std::uintptr_t address) {
  StackFrame frame{address};
  _Unwind_Backtrace(
      [](_Unwind_Context* context, void* user) {
        StackFrame& sought = *static_cast<StackFrame*>(user);
        if (_Unwind_GetCFA(context) <= sought.address) return _URC_NO_REASON;
        sought.end = _Unwind_GetCFA(context);
        sought.return_address = _Unwind_GetIP(context);
        return _URC_END_OF_STACK;
      },
      &frame);
  return frame.end == 0 ? std::nullopt : std::optional(frame);
}

// Only x86-64 keeps a return address at a known place in the frame.
__attribute__((no_sanitize("address", "thread"))) std::optional<bool> has_its_return_address(const StackFrame& frame) {
#ifdef __x86_64__
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  if (frame.end != 0) return reinterpret_cast<const volatile std::uintptr_t*>(frame.end)[-1] == frame.return_address;
#endif
  return std::nullopt;
}

}  // namespace

// A coroutine runs on a stack of its own, from which the thread's frames cannot be examined.
bool is_on_this_stack(const void* address) {
  const Stack& stack = this_stack();
  return stack.has(reinterpret_cast<std::uintptr_t>(address)) && stack.has(here());
}

std::optional<StackFrame> find_frame(const void* address, const std::optional<StackFrame>& known) {
  const auto number = reinterpret_cast<std::uintptr_t>(address);
  if (known && known->address == number && known->found_from == here() && has_its_return_address(*known) == true)
    return known;
  std::optional<StackFrame> frame = number < here() ? StackFrame{number} : unwind_to(number);
  if (!frame) return frame;
  frame->stack_top = this_stack().top;
  frame->found_from = here();
  return frame;
}

bool has_returned(const StackFrame& frame) {
  if (frame.stack_top != this_stack().top || !this_stack().has(here())) return false;
  if (frame.end == 0 || frame.address < here()) return true;
  const std::optional<StackFrame> now = unwind_to(frame.address);
  return now && (now->end != frame.end || now->return_address != frame.return_address);
}

bool may_have_returned(const StackFrame& frame) {
  return frame.end == 0 || has_its_return_address(frame) == false;
}

}  // namespace steer::runtime
