// `steer get`: one snapshot, to the terminal and to a file.
#include <algorithm>
#include <filesystem>

#include "base/text.hpp"
#include "clients/cli/command_line.hpp"
#include "clients/cli/formats/formats.hpp"
#include "clients/cli/program/json.hpp"
#include "clients/library/transformed.hpp"
#include "xml-schema/description.hpp"

namespace steer::cli {
namespace {

using FormatWriter = void (*)(const recorder::RecordedFrame&, OutputFile&);

FormatWriter writer_for(const std::string& file) {
  const std::string extension = base::lower(std::filesystem::path(file).extension().string());
  if (extension == ".npy") return write_npy;
  if (extension == ".npz") return write_npz;
  if (extension == ".csv") return write_csv;
  if (extension == ".vti") return write_vti;
  if (extension == ".vtr") return write_vtr;
  if (extension == ".vtp") return write_vtp;
  if (extension == ".vtu") return write_vtu;
  if (extension == ".hdf" || extension == ".h5") {
    require_hdf5();
    return write_hdf;
  }
  throw UsageError(
      "cannot tell a format from the name {}. End it with .npy, .npz or .csv; with .vti, .vtr, .vtp or .vtu; or "
      "with .hdf or .h5.",
      base::quote(file));
}

// A mask with a byte for each cell or row, which is 0 if a summary must skip that value. Null skips none.
using CountMask = std::shared_ptr<const std::vector<std::uint8_t>>;

// Marks the points that a cell of the mesh uses. A snapshot leaves out ghost cells, but it still has their points.
CountMask points_in_use(const client::Datum& mesh) {
  const auto used = std::make_shared<std::vector<std::uint8_t>>(mesh.shape[0]);
  for (const std::int64_t point : mesh.column("connectivity").values<std::int64_t>()) used->at(point) = 1;
  return used;
}

// Returns a text such as ", from 20 to 99.5". It is empty for a type that has no order.
std::string summarise(const client::Datum& field, const CountMask& counted) {
  return with_type(type_of(field), [&]<typename T>(T) -> std::string {
    if constexpr (std::is_arithmetic_v<T> && !std::is_same_v<T, bool>) {
      const T* least = nullptr;
      const T* most = nullptr;
      std::size_t not_finite = 0;
      const std::span<const T> values = field.values<T>();
      for (const T& value : values) {
        if (counted && (*counted)[(&value - values.data()) / field.components] == 0) continue;
        if (!std::isfinite(value)) {
          ++not_finite;
          continue;
        }
        if (least == nullptr || value < *least) least = &value;
        if (most == nullptr || value > *most) most = &value;
      }
      const auto text = [&](const T* value) { return schema::to_text(load(type_of(field), value)); };
      return (not_finite == 0 ? "" : base::format(", {} not finite", not_finite)) +
             (least == nullptr ? "" : base::format(", from {} to {}", text(least), text(most)));
    }
    return "";
  });
}

std::string to_line(const client::Datum& datum, const CountMask& counted) {
  const std::string units = datum.units.empty() ? "" : " " + datum.units;
  if (datum.kind == client::Datum::Kind::particles) return base::format("{}: {} particles", datum.id, datum.shape[0]);
  if (datum.kind == client::Datum::Kind::mesh)
    return base::format("{}: {} points and {} cells", datum.id, datum.shape[0], datum.shape[1]);
  if (!datum.is_field()) return base::format("{} = {}{}", datum.id, schema::to_text(value_of(datum, 0)), units);
  std::vector<std::string> extents;
  for (const std::int64_t extent : numpy_shape(datum)) extents.push_back(base::format("{}", extent));
  const std::string holes =
      datum.unowned == 0 ? "" : base::format("; no rank has published {} of its cells", datum.unowned);
  return base::format("{}: {} {}{}{}{}", datum.id, base::join(extents, " x "), name_of(type_of(datum)),
                      summarise(datum, counted), units, holes);
}

Json to_json(const client::Datum& datum) {
  Json entry{{"release", datum.release}};
  if (datum.kind <= client::Datum::Kind::field) entry["type"] = name_of(type_of(datum));
  if (!datum.units.empty()) entry["units"] = datum.units;
  if (datum.kind == client::Datum::Kind::scalar) {
    entry["value"] = cli::to_json(value_of(datum, 0));
    return entry;
  }
  entry["shape"] = numpy_shape(datum);
  if (!datum.grid.origin.empty() && std::ranges::count(datum.origin, 0) != std::ssize(datum.origin))
    entry["offset"] = datum.origin;
  if (datum.unowned != 0) entry["unowned"] = datum.unowned;
  if (!datum.component_names.empty()) entry["components"] = datum.component_names;
  if (!datum.grid.origin.empty()) entry["centring"] = datum.on_cells ? "cell" : "point";
  if (!datum.grid.axis_names.empty()) entry["axes"] = datum.grid.axis_names;
  if (!datum.grid.coordinates.empty()) {
    entry["coordinates"] = datum.grid.coordinates;
  } else if (!datum.grid.origin.empty()) {
    entry["origin"] = datum.grid.origin;
    entry["spacing"] = datum.grid.spacing;
  }
  for (const client::Datum& column : datum.columns) entry["columns"][column.id] = to_json(column);
  return entry;
}

Json to_json(const client::Snapshot& snapshot) {
  Json json = client::to_json(snapshot.moment);
  json["data"] = Json::object();
  if (snapshot.incoherent_rank) json.update({{"incoherent", true}, {"rank", *snapshot.incoherent_rank}});
  if (snapshot.incoherent_rank == client::every_rank)
    json.update({{"rank", nullptr}, {"missing_ranks", snapshot.missing_ranks}});
  if (const client::Transfer& moved = snapshot.transfer; moved.bytes != 0) {
    json["transfer"] = {{"bytes", moved.bytes},
                        {"bytes_sent", moved.bytes_sent},
                        {"seconds", moved.seconds},
                        {"relayed", moved.is_relayed}};
  }
  for (const client::Datum& datum : snapshot.data) json["data"][datum.id] = to_json(datum);
  return json;
}

// Derived data of particles or of a mesh is a column with the datum's own id, which comes with the position.
recorder::RecordedFrame own_columns_of(recorder::RecordedFrame frame, const schema::Description& description) {
  for (client::Datum& datum : frame.snapshot.data) {
    const auto own = std::ranges::find(datum.columns, datum.id, &client::Datum::id);
    const schema::Datum& described = description.data[description.find_datum(datum.id)];
    if (own != datum.columns.end() && described.source && described.has_columns())
      datum.columns = {client::Datum(*own)};
  }
  return frame;
}

int get(const Invocation& invocation, const std::vector<std::string>& ids, const std::string& file) {
  if (ids.empty() && !invocation.incoherent)
    throw UsageError("`steer get` needs an ID. `steer describe` lists the data, and `steer get --help` has more.");
  const FormatWriter write = file.empty() ? nullptr : writer_for(file);

  invocation.selection();  // a wrong option is reported even if there is no job
  std::optional<client::Job> job(invocation.client_options());
  const schema::Description description = invocation.description_of(*job);
  const recorder::RecordedFrame frame = recorder::frame_of(invocation.take(*job, ids), description, job->info().name);
  job.reset();  // a slow disk must not keep the connection
  const client::Snapshot& snapshot = frame.snapshot;
  if (write != nullptr) {
    OutputFile output(file);
    write(write == write_npy ? own_columns_of(frame, description) : frame, output);
    output.commit();
  }
  if (invocation.json) return print_json(to_json(snapshot)), 0;
  print("snapshot at " + snapshot.moment.place);
  if (snapshot.incoherent_rank == client::every_rank) {
    const auto missing =
        client::transformed(snapshot.missing_ranks, [](auto rank) { return base::format("{}", rank); });
    print("incoherent: each rank may be in the middle of a step, and at another place");
    if (!missing.empty())
      print("ranks that did not answer, or could not give some of the data: " + base::enumerate(missing, "and"));
  } else if (snapshot.incoherent_rank) {
    print(base::format("incoherent: from rank {} alone, which may be in the middle of a step",
                       *snapshot.incoherent_rank));
  }
  for (const client::Datum& datum : snapshot.data) {
    print("  " + to_line(datum, datum.is_owned));
    const CountMask points = datum.kind == client::Datum::Kind::mesh ? points_in_use(datum) : nullptr;
    for (const client::Datum& column : datum.columns)
      print("    " + to_line(column, column.on_cells ? nullptr : points));
  }
  if (write != nullptr) print("saved as " + file);
  return 0;
}

}  // namespace

void add_get_command(CommandLine& line) {
  const auto ids = std::make_shared<std::vector<std::string>>();
  const auto file = std::make_shared<std::string>();
  CLI::App& parser = line.add("get", "Take one coherent snapshot", "get temperature mean --stride 2 -o state.npz",
                              [&line, ids, file] { return get(line.invocation, *ids, *file); });
  parser.add_option("ID", *ids, "Data or groups. With --incoherent, the default is all");
  parser
      .add_option(
          "-o,--output", *file,
          "Save it as .npy (one datum), .npz, .hdf or .h5 (any data), .csv (fields of one shape), .vti or .vtr (fields "
          "on one grid), .vtp (particles) or .vtu (a mesh)")
      ->type_name("FILE");
  line.invocation.add_selection_options(parser);
  line.invocation.add_point_option(parser);
  line.invocation.add_column_options(parser);
  line.invocation.add_definition_option(parser);
  line.invocation.add_cut_options(parser);
  line.invocation.add_incoherent_options(parser);
  parser.add_option("--type", line.invocation.type, "A narrower type, to which the ranks convert")
      ->type_name("float32");
}

}  // namespace steer::cli
