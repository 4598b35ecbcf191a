// `steer contact`: exports a job's contact file, for another user or another host.
#include <sys/stat.h>

#include "clients/cli/commands.hpp"
#include "clients/cli/coupling/commands.hpp"
#include "clients/cli/program/json.hpp"
#include "clients/cli/program/output_file.hpp"
#include "proxy/transport/address.hpp"

namespace steer::cli {

int export_contact(const Invocation& invocation, const std::string& file, const client::Export& terms) {
  try {
    if (!terms.via.empty()) transport::parse_place(terms.via);
  } catch (const base::Error& failure) {
    throw UsageError(base::format("--via: {}", failure.what()));
  }
  // The calls to `journal` and `description` check that the model or the job answers before it is exported.
  const auto [info, text] = [&] {
    if (!invocation.job.empty() && means_a_model(invocation)) {
      client::Model model(invocation.client_options());
      return model.journal(), std::pair(model.info(), model.contact(terms));
    }
    client::Job job(invocation.client_options());
    return job.description(), std::pair(job.info(), job.contact(terms));
  }();
  if (file.empty()) return std::fputs(text.c_str(), stdout), 0;

  umask(S_IRWXG | S_IRWXO);
  OutputFile output(file);
  output.keep_private();
  output.write(text);
  output.commit();
  const bool is_read_only = terms.read_only || info.read_only;
  if (invocation.json) {
    print_json({{"job", info.name}, {"file", file}, {"endpoint", info.endpoint}, {"read_only", is_read_only}});
    return 0;
  }
  print(base::format("saved as {}. Whoever reads it can {} {}, with `steer --contact {}`.", file,
                     is_read_only ? "watch" : "watch and steer", info.name, base::shell_word(file)));
  if (!terms.via.empty()) {
    print(base::format("{} must lead to {}, as {} sees it.", terms.via, info.endpoint,
                       info.proxy.empty() ? info.host : "the proxy's host"));
  } else if (transport::is_loopback(info.endpoint)) {
    print(base::format("The job is at {}, which no other host can reach. For a forwarded port, add --via.",
                       info.endpoint));
  }
  return 0;
}

}  // namespace steer::cli
