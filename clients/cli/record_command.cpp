#include "clients/cli/command_line.hpp"

namespace steer::cli {

void add_record_command(CommandLine& /*line*/) {}

}  // namespace steer::cli
