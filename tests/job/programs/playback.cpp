// Prints all that a frame holds, so that a test can compare a recorded one with a live one. Usage:
//   playback live|FILE REGION STRIDE TYPE COLUMNS [ID...]
//   playback outline FILE
//   playback list FOLDER
//   playback incoherent FILE   saves it as from rank 3, in each format that can hold it, as marked.EXTENSION
#include <iostream>

#include "base/text.hpp"
#include "clients/cli/formats/formats.hpp"
#include "clients/cli/program/invocation.hpp"
#include "clients/recorder/recording.hpp"
#include "xml-schema/reading/reader.hpp"

namespace {

using namespace steer;

template <typename T>
void show(const char* what, const std::vector<T>& values) {
  std::cout << what << ':';
  for (const T& value : values) std::cout << base::format(" {}", value);
  std::cout << '\n';
}

void show(const client::Datum& datum) {
  show<std::string>("datum", {datum.id, datum.units, datum.grid.units});
  show<std::string>("release", {datum.release});
  show<std::int64_t>("kind, type, components, on cells, unowned",
                     {static_cast<int>(datum.kind), static_cast<int>(datum.type),
                      static_cast<std::int64_t>(datum.components), datum.on_cells, datum.unowned});
  show("component names", datum.component_names);
  show("shape", datum.shape);
  show("origin", datum.origin);
  show("step", datum.step);
  show("run", datum.run);
  show("global shape", datum.global_shape);
  show("corner", datum.grid.origin);
  show("spacing", datum.grid.spacing);
  for (const auto& axis : datum.grid.coordinates) show("coordinates", axis);
  for (const auto& [rank, rows] : datum.owners) show<std::int64_t>("owner", {rank, rows});
  const auto bytes = datum.values<char>();
  show<std::uint64_t>("bytes", {bytes.size(), base::digest_of({bytes.data(), bytes.size()})});
  for (const client::Datum& column : datum.columns) show(column);
}

void show(const recorder::RecordedFrame& frame) {
  show<std::string>("frame", {frame.job, frame.snapshot.moment.date, frame.snapshot.moment.place});
  if (frame.time) show<double>("time", {*frame.time});
  if (frame.snapshot.incoherent_rank) show<std::uint32_t>("incoherent", {*frame.snapshot.incoherent_rank});
  for (const auto& [id, columns] : frame.positions) show(("position of " + id).c_str(), columns);
  for (const client::Datum& datum : frame.snapshot.data) show(datum);
}

void save_as_incoherent(recorder::RecordedFrame frame) {
  using namespace cli;
  frame.snapshot.incoherent_rank = 3;
  for (const auto& [extension, write] : {std::pair{"npy", &write_npy},
                                         {"npz", &write_npz},
                                         {"csv", &write_csv},
                                         {"vti", &write_vti},
                                         {"vtr", &write_vtr},
                                         {"vtp", &write_vtp},
                                         {"vtu", &write_vtu},
                                         {"hdf", &write_hdf}}) {
    try {
      OutputFile file(base::format("marked.{}", extension));
      write(frame, file);
      file.commit();
    } catch (const UsageError& failure) {
      std::cout << failure.what() << '\n';
    }
  }
}

void run(const std::vector<std::string>& words) {
  if (words.at(0) == "outline") return show(recorder::read_outline(words.at(1)));
  if (words[0] == "incoherent") return save_as_incoherent(recorder::read_frame(words.at(1)));
  if (words[0] == "list") {
    for (const auto& file : recorder::current_frame_files(words.at(1))) std::cout << file.filename().string() << '\n';
    return;
  }
  const client::Selection selection =
      cli::Invocation{.region = words.at(1), .stride = words.at(2), .type = words.at(3), .columns = words.at(4)}
          .selection();
  const std::vector<std::string> ids(words.begin() + 5, words.end());
  if (words[0] != "live") return show(recorder::read_frame(words[0], ids, selection));
  client::Job job;
  show(recorder::frame_of(job.get(ids, selection), schema::parse_description(job.description(), ""), job.info().name));
}

}  // namespace

int main(int argc, char** argv) try {
  run({argv + 1, argv + argc});
  return 0;
} catch (const base::Error& failure) {
  std::cerr << failure.what() << '\n';
  return 1;
} catch (const std::exception& failure) {
  std::cerr << failure.what() << '\n';
  return 3;
}
