// Whether storage lies in a function's stack frame, and whether that function has returned. Any thread may call these.
#pragma once

#include <cstdint>
#include <optional>

namespace steer::runtime {

// A call is known by where its frame ends and where it returns to.
struct StackFrame {
  std::uintptr_t address = 0;  // of the storage
  std::uintptr_t end = 0;      // 0 if it had returned already
  std::uintptr_t return_address = 0;
  std::uintptr_t stack_top = 0;  // of its thread
  std::uintptr_t found_from = 0;
};

// Whether the address is on the calling thread's stack, in a live frame or not. It makes no system call but the first
// time on a thread.
bool is_on_this_stack(const void* address);
// For such an address. Empty if the frames cannot be told apart. `known` spares the search if it still holds.
std::optional<StackFrame> find_frame(const void* address, const std::optional<StackFrame>& known);

// Certain on the frame's own thread, and false on any other.
bool has_returned(const StackFrame& frame);
// A hint, for any thread, while the frame's memory is mapped.
bool may_have_returned(const StackFrame& frame);

}  // namespace steer::runtime
