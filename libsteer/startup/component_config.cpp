#include "libsteer/startup/component_config.hpp"

#include "base/setting.hpp"
#include "libsteer/startup/settings.hpp"
#include "proxy/discovery/json_record.hpp"

namespace steer::runtime {

using base::environment;

std::string process_in_model() {
  return environment("STEER_MODEL").empty() ? "" : environment("STEER_COMPONENT");
}

coupling::ComponentConfig read_component_config() {
  constexpr base::Duration default_timeout{60};
  discovery::Contact model;
  try {
    model = discovery::read_contact(base::read_file(environment("STEER_MODEL"), discovery::largest_record));
  } catch (const base::Error& failure) {
    throw base::Error(
        "cannot find the model: {} Every host of a component must share the STEER_DIR of its `steer run`.",
        failure.what());
  }
  const std::string choice =
      base::choice_of("STEER_TRANSPORT", environment("STEER_TRANSPORT"), {"auto", "tcp", "relay"});
  const bool spans_hosts = !transport::is_loopback(model.endpoint);
  return {std::move(model),
          process_in_model(),
          {environment("STEER_MODEL_FOLDER"), environment("STEER_RUN_FOLDER")},
          choice == "auto",
          choice == "relay" ? std::nullopt : std::optional(listening_address(spans_hosts)),
          init_timeout(default_timeout)};
}

}  // namespace steer::runtime
