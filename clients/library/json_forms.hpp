// The JSON form of each reply, which the commands print and the Python package reads. The keys are public, and
// docs/reference/commands.md lists them. This header is not installed. Any thread may call these functions.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <steer/model.hpp>
#include <string>
#include <vector>

namespace steer::client {

using Json = nlohmann::ordered_json;

// The text is one line of ASCII. A byte that is not valid UTF-8 becomes the character U+FFFD.
std::string to_line(const Json& value);
// JSON has only finite numbers, so the others become the strings "NaN", "Infinity" and "-Infinity".
Json real_to_json(double number);
Json reals_to_json(std::span<const double> numbers);
// An empty text becomes null.
Json text_or_null(const std::string& text);

Json to_json(const Moment& moment);
Json to_json(const Receipt& receipt);
Json to_json(const std::vector<JobInfo>& jobs);
Json to_json(const JobInfo& job, const Status& status);
Json to_json(const JobInfo& job, const Overview& overview);
Json to_json(const std::vector<PendingRequest>& pending);
Json to_json(const Reduction& reduction);
Json to_json(const std::string& model, const ModelOverview& overview);
Json to_json(const ChangeReceipt& receipt);

}  // namespace steer::client
