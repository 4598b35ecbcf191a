// The C++ client as the module steer._client, which the Python package wraps. Every call that may wait releases the
// interpreter's lock, and runs Python's signal handlers meanwhile. NumPy is used only through Python, since
// <pybind11/numpy.h> reads C structs that differ between NumPy 1 and 2.
#include <pybind11/functional.h>
#include <pybind11/stl.h>

#include <array>
#include <mutex>
#include <nlohmann/json.hpp>
#include <steer/client.hpp>

#include "clients/library/json_forms.hpp"

namespace steer::client {
namespace {

namespace py = pybind11;
using Clock = std::chrono::steady_clock;
using NumberList = std::vector<std::int64_t>;
using Region = std::vector<std::pair<std::int64_t, std::optional<std::int64_t>>>;

constexpr std::array type_names{"",       "int8",   "int16",   "int32",   "int64",     "uint8",      "uint16",
                                "uint32", "uint64", "float32", "float64", "complex64", "complex128", "bool"};

Type type_called(const std::string& name) {
  for (std::size_t number = 1; number < type_names.size(); ++number) {
    if (name == type_names[number]) return static_cast<Type>(number);
  }
  throw Error(Error::Kind::refused,
              "Steer has no type " + name + ". Use integers, floats of 32 or 64 bits, complex numbers or bools.");
}

// What a signal handler has raised during this thread's call.
thread_local std::exception_ptr interruption;

bool run_signal_handlers() {
  thread_local Clock::time_point next;
  if (interruption || Clock::now() < next) return interruption != nullptr;
  const py::gil_scoped_acquire held;
  if (PyErr_CheckSignals() != 0) interruption = std::make_exception_ptr(py::error_already_set());
  next = Clock::now() + std::chrono::milliseconds(50);
  return interruption != nullptr;
}

// Runs `work` without the interpreter's lock. A Job is for one thread at a time, so `mutex` is locked meanwhile.
template <typename Work>
auto without_gil(std::mutex& mutex, Work work) {
  try {
    auto result = [&] {
      const py::gil_scoped_release released;
      const std::lock_guard lock(mutex);
      return work();
    }();
    if (!interruption) return result;
  } catch (const Error&) {
    if (!interruption) throw;
  }
  std::rethrow_exception(std::exchange(interruption, nullptr));
}

struct LockedJob {
  std::mutex mutex;
  std::optional<Job> job;
};

struct FrameStream {
  std::shared_ptr<LockedJob> client;
  std::optional<Subscription> subscription;
};

template <typename... Arguments, typename Work>
auto on_job(Work work) {
  return [work](LockedJob& client, Arguments... arguments) {
    return without_gil(client.mutex, [&] {
      if (!client.job) throw Error(Error::Kind::no_job, "this job has been closed. Connect again.");
      return work(*client.job, arguments...);
    });
  };
}

// A reply that has no arrays goes to Python as the text of its JSON form.
template <typename... Reply>
std::string form_of(const Reply&... reply) {
  return to_line(to_json(reply...));
}

std::shared_ptr<LockedJob> connect(const std::string& name, bool wait, std::optional<double> timeout,
                                   const std::string& transport, const std::string& ssh, const std::string& contact,
                                   int rank, int size,
                                   const std::function<std::vector<std::string>(py::bytes)>& all_gather) {
  Options options{.job = name,
                  .wait_for_job = wait,
                  .interrupted = run_signal_handlers,
                  .transport = transport,
                  .ssh = ssh,
                  .contact = contact};
  if (timeout) options.timeout = std::chrono::duration<double>(*timeout);
  options.team = {rank, size, [all_gather](const std::string& own) {
                    const py::gil_scoped_acquire held;
                    return all_gather(py::bytes(own));
                  }};
  auto client = std::make_shared<LockedJob>();
  client->job = without_gil(client->mutex, [&] { return Job(options); });
  return client;
}

std::vector<Selection::Range> ranges_of(const Region& region) {
  std::vector<Selection::Range> ranges;
  for (const auto& [begin, end] : region) ranges.push_back({begin, end});
  return ranges;
}

Selection make_selection(const Region& region, const NumberList& stride, const std::string& type,
                         const std::vector<std::string>& columns, const std::vector<std::pair<double, double>>& box,
                         int share, const std::vector<std::pair<NumberList, NumberList>>& boxes,
                         const std::vector<std::array<std::int64_t, 3>>& cycles, const std::string& at) {
  Selection selection{ranges_of(region), stride, type.empty() ? std::nullopt : std::optional(type_called(type)),
                      columns,           {},     {static_cast<Share::Kind>(share)}};
  selection.at = at;
  for (const auto& [low, high] : box) selection.box.push_back({low, high});
  for (const auto& [offset, shape] : boxes) selection.share.boxes.push_back({offset, shape});
  for (const auto& [block, processes, position] : cycles)
    selection.share.cycles.push_back({block, processes, position});
  return selection;
}

void add_questions(Selection& selection, const std::vector<std::pair<std::string, std::string>>& let,
                   const std::vector<std::tuple<std::vector<double>, double, double>>& planes,
                   const std::vector<std::pair<std::string, double>>& levels, bool surface,
                   const std::vector<Position>& probes) {
  for (const auto& [id, value] : let) selection.let.push_back({id, value});
  for (const auto& [normal, low, high] : planes) selection.planes.push_back({normal, low, high});
  for (const auto& [quantity, value] : levels) selection.levels.push_back({quantity, value});
  selection.surface = surface;
  selection.probes = probes;
}

// The memory of a NumPy array. While Python refers to it, the client does not reuse it for another frame.
struct Cells {
  std::shared_ptr<const void> keeper;
  std::uint8_t* first;
  py::ssize_t bytes;
};

py::object to_array(const Datum& datum) {
  const py::module_ numpy = py::module_::import("numpy");
  const py::object type = numpy.attr("dtype")(type_names.at(static_cast<std::size_t>(datum.type)));
  const auto number_bytes = type.attr("itemsize").cast<std::int64_t>();
  const auto components = static_cast<std::int64_t>(datum.components);
  NumberList shape = datum.shape;
  NumberList strides;
  std::int64_t stride = number_bytes * components;
  for (const std::int64_t extent : shape) strides.push_back(std::exchange(stride, stride * extent));
  if (components > 1) {
    shape.push_back(components);
    strides.push_back(number_bytes);
  }
  if (datum.bytes.empty()) return numpy.attr("zeros")(shape, type);
  const Cells cells{datum.keeper, reinterpret_cast<std::uint8_t*>(const_cast<std::byte*>(datum.bytes.data())),
                    std::ssize(datum.bytes)};
  return numpy.attr("ndarray")(shape, type, cells, 0, strides);
}

FieldWrite make_write(const std::string& id, const py::object& array, const Region& region) {
  const py::object address = array.attr("ctypes").attr("data");
  return {id,
          type_called(py::str(array.attr("dtype").attr("name"))),
          PyLong_AsVoidPtr(address.ptr()),
          array.attr("shape").cast<NumberList>(),
          array.attr("strides").cast<NumberList>(),
          ranges_of(region)};
}

void bind_values(py::module_& module) {
  py::class_<Terms>(module, "Terms")
      .def(py::init([](std::string when, std::string turn, std::optional<double> seconds, std::string note,
                       bool no_journal, std::uint64_t every) {
        return Terms{std::move(when), std::move(turn), seconds ? std::optional(Seconds(*seconds)) : std::nullopt,
                     std::move(note), no_journal,      every};
      }));
  py::class_<DatumInfo>(module, "DatumInfo")
      .def_readonly("id", &DatumInfo::id)
      .def_property_readonly("kind", [](const DatumInfo& datum) { return static_cast<int>(datum.kind); })
      .def_readonly("writable", &DatumInfo::writable)
      .def_readonly("shape", &DatumInfo::shape);
  py::class_<Cells>(module, "Cells", py::buffer_protocol()).def_buffer([](const Cells& cells) {
    return py::buffer_info(cells.first, cells.bytes);
  });
  py::class_<Datum>(module, "Datum")
      .def_readonly("id", &Datum::id)
      .def_readonly("release", &Datum::release)
      .def_readonly("units", &Datum::units)
      .def_property_readonly("kind", [](const Datum& datum) { return static_cast<int>(datum.kind); })
      .def_readonly("on_cells", &Datum::on_cells)
      .def_readonly("component_names", &Datum::component_names)
      .def_readonly("shape", &Datum::shape)
      .def_readonly("origin", &Datum::origin)
      .def_readonly("step", &Datum::step)
      .def_readonly("run", &Datum::run)
      .def_readonly("global_shape", &Datum::global_shape)
      .def_readonly("unowned", &Datum::unowned)
      .def_readonly("columns", &Datum::columns)
      .def_property_readonly("length_units", [](const Datum& datum) { return datum.grid.units; })
      .def_property_readonly("axis_names", [](const Datum& datum) { return datum.grid.axis_names; })
      .def("positions", &Datum::positions)
      .def("array", to_array);
  py::class_<Snapshot>(module, "Snapshot")
      .def_property_readonly("date", [](const Snapshot& snapshot) { return snapshot.moment.date; })
      .def_property_readonly("place", [](const Snapshot& snapshot) { return snapshot.moment.place; })
      .def_readonly("incoherent_rank", &Snapshot::incoherent_rank)
      .def_readonly("missing_ranks", &Snapshot::missing_ranks)
      .def_readonly("data", &Snapshot::data);
  py::class_<Selection>(module, "Selection").def(py::init(&make_selection)).def("add_questions", add_questions);
  py::class_<FieldWrite>(module, "FieldWrite").def(py::init(&make_write), py::keep_alive<1, 3>());
}

void bind_calls(py::module_& module) {
  using Ids = const std::vector<std::string>&;
  using Text = const std::string&;
  using Writes = const std::vector<std::pair<std::string, std::string>>&;
  module.def(
      "list_jobs",
      [](const std::string& ssh, const std::string& contact) {
        return form_of(list_jobs({.ssh = ssh, .contact = contact}));
      },
      py::call_guard<py::gil_scoped_release>());
  py::class_<LockedJob, std::shared_ptr<LockedJob>>(module, "Client")
      .def(py::init(&connect))
      .def("close", [](LockedJob& client) { without_gil(client.mutex, [&] { return client.job.reset(), true; }); })
      .def("info", on_job<>([](Job& job) { return std::pair(job.info().name, job.info().ranks); }))
      .def("data", on_job<>([](Job& job) { return job.data(); }))
      .def("status", on_job<>([](Job& job) { return form_of(job.info(), job.status()); }))
      .def("pause", on_job<Text, const Terms&>(
                        [](Job& job, Text at, const Terms& terms) { return form_of(job.pause(at, terms)); }))
      .def("cancel", on_job<std::uint64_t>([](Job& job, std::uint64_t request) { return job.cancel(request), true; }))
      .def("get_incoherent",
           on_job<std::uint32_t, Ids, const Selection&>([](Job& job, auto rank, Ids ids, const Selection& selection) {
             return job.get_incoherent(rank, ids, selection);
           }))
      .def("step", on_job<Text>([](Job& job, Text at) { return form_of(job.step(at)); }))
      .def("resume", on_job<>([](Job& job) { return job.resume(), true; }))
      .def("set_breakpoint",
           on_job<Text, bool>([](Job& job, Text id, bool down) { return job.set_breakpoint(id, down), true; }))
      .def("action", on_job<Text, Text, const Terms&>([](Job& job, Text id, Text argument, const Terms& terms) {
             return form_of(job.action(id, argument, terms));
           }))
      .def("get", on_job<Ids, const Selection&>(
                      [](Job& job, Ids ids, const Selection& selection) { return job.get(ids, selection); }))
      .def("reduce", on_job<Ids, const Selection&, std::uint32_t, double, double>(
                         [](Job& job, Ids ids, const Selection& selection, auto bins, auto low, auto high) {
                           return form_of(job.reduce(ids, selection, {bins, low, high}));
                         }))
      .def("set", on_job<Writes, const std::vector<FieldWrite>&, const Terms&>(
                      [](Job& job, Writes scalars, const auto& fields, const Terms& terms) {
                        std::vector<Write> writes;
                        writes.reserve(scalars.size());
                        for (const auto& [id, value] : scalars) writes.push_back({id, value});
                        return form_of(job.set(writes, fields, terms));
                      }))
      .def("subscribe", [](const std::shared_ptr<LockedJob>& client, Ids ids, const Selection& selection,
                           std::uint64_t every, bool lossless, std::uint64_t bytes) {
        return FrameStream{client, on_job<>([&](Job& job) {
                             return job.subscribe(ids, {every, lossless, bytes}, selection);
                           })(*client)};
      });
  py::class_<FrameStream>(module, "Frames")
      .def("next",
           [](FrameStream& frames) {
             return without_gil(frames.client->mutex,
                                [&] { return frames.subscription ? frames.subscription->next() : std::nullopt; });
           })
      .def("dropped", [](FrameStream& frames) { return frames.subscription ? frames.subscription->dropped() : 0; })
      .def("close", [](FrameStream& frames) {
        without_gil(frames.client->mutex, [&] { return frames.subscription.reset(), true; });
      });
}

void translate(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param): pybind11 sets the type
  constexpr std::array kinds{"no_job", "refused", "cancelled", "failed", "ended", "unknown"};
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const Error& failure) {
    const py::object type = py::module_::import("steer.error").attr("Error");
    PyErr_SetObject(type.ptr(), type(failure.what(), kinds.at(static_cast<std::size_t>(failure.kind()))).ptr());
  }
}

}  // namespace
}  // namespace steer::client

PYBIND11_MODULE(_client, module) {
  steer::client::bind_values(module);
  steer::client::bind_calls(module);
  pybind11::register_local_exception_translator(steer::client::translate);
}
