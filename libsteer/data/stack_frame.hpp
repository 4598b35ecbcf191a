// Whether storage lies in a function's stack frame, and whether that function has returned. Any thread may call these.
#pragma once

#include <cstdint>
#include <optional>

namespace steer::runtime {

// A function call is identified by the end of its frame and by its return address.
struct StackFrame {
  std::uintptr_t address = 0;  // of the storage
  std::uintptr_t end = 0;      // 0 if the function had already returned
  std::uintptr_t return_address = 0;
  std::uintptr_t stack_top = 0;  // of its thread
  std::uintptr_t found_from = 0;
};

// Whether `address` is on the calling thread's stack, in a live frame or not. Only a thread's first call makes a system
// call.
bool is_on_this_stack(const void* address);
// Finds the frame of an address on this stack, or nothing if unwinding fails. Returns `known` if that is still valid.
std::optional<StackFrame> find_frame(const void* address, const std::optional<StackFrame>& known);

// The answer is exact on the frame's own thread, and always false on any other thread.
bool has_returned(const StackFrame& frame);
// A guess that any thread may make, as long as the frame's memory is mapped.
bool may_have_returned(const StackFrame& frame);

}  // namespace steer::runtime
