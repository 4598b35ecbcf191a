#include "libsteer/startup/commission.hpp"

#include "libsteer/startup/settings.hpp"
#include "proxy/protocol/record.hpp"
#include "proxy/protocol/setting.hpp"
#include "xml-schema/source.hpp"

namespace steer::runtime {

using protocol::environment;

std::string process_in_model() {
  return environment("STEER_MODEL").empty() ? "" : environment("STEER_COMPONENT");
}

coupling::Commission read_commission() {
  constexpr Seconds usual_patience{60};
  protocol::Contact model;
  try {
    model = protocol::read_contact(schema::read_file(environment("STEER_MODEL"), protocol::largest_record));
  } catch (const schema::Error& failure) {
    throw schema::Error(
        "cannot find the model: {} Every host of a component must share the STEER_DIR of its `steer run`.",
        failure.what());
  }
  const std::string way =
      protocol::choice_of("STEER_TRANSPORT", environment("STEER_TRANSPORT"), {"auto", "tcp", "relay"});
  const bool spans_hosts = !protocol::is_loopback(model.endpoint);
  return {std::move(model),
          process_in_model(),
          {environment("STEER_MODEL_FOLDER"), environment("STEER_RUN_FOLDER")},
          way == "auto",
          way == "relay" ? std::nullopt : std::optional(listening_address(spans_hosts)),
          init_timeout(usual_patience)};
}

}  // namespace steer::runtime
