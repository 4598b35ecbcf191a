// A live job as the source of a VTK pipeline.
#include <vtkFieldData.h>
#include <vtkInformation.h>
#include <vtkInformationVector.h>
#include <vtkObjectFactory.h>
#include <vtkStreamingDemandDrivenPipeline.h>
#include <vtkStringArray.h>

#include <algorithm>
#include <steer/vtk.hpp>

#include "base/text.hpp"
#include "xml-schema/expression/derived.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::vtk {

using client::Error;

struct Source::State {
  client::Options options;
  std::string id;
  client::Selection selection;

  std::optional<client::Job> job;
  std::optional<schema::Description> description;
  bool is_stale = true;
  std::string release;
  client::Moment moment;
  vtkSmartPointer<vtkDataSet> taken;

  std::vector<std::string> position(client::Job& live) {
    if (!description) description = schema::parse_description(live.description(), live.info().name);
    std::vector<schema::Definition> more;
    more.reserve(selection.let.size());
    for (const auto& [name, value, units] : selection.let) more.push_back({name, value, units});
    const schema::Description all = schema::with_derived(*description, more);
    const schema::Datum& datum = all.data[all.find_datum(id)];
    std::vector<std::string> names(datum.position.size());
    std::ranges::transform(datum.position, names.begin(), [&](std::size_t i) { return datum.columns[i].id; });
    return names;
  }

  // The cells that a level or a surface selects from a field come as a mesh, whose first column is the position.
  static std::vector<std::string> position_of_cut(const client::Datum& datum) {
    if (datum.kind != client::Datum::Kind::mesh) return {};
    return {datum.columns.front().id};
  }

  bool take() {
    if (!job) {
      job.emplace(options);
      description.reset();
      release.clear();
    }
    client::Job& connected = *job;
    const std::vector<std::string> names = position(connected);
    client::Selection wanted = selection;
    for (const std::string& name : names) {
      if (!wanted.columns.empty() && std::ranges::count(wanted.columns, name) == 0) wanted.columns.push_back(name);
    }
    const client::Snapshot snapshot = connected.get({id}, wanted);
    if (snapshot.data.size() != 1)
      throw base::Error("the share has {} boxes, and a source puts out one. Give it one.", snapshot.data.size());
    if (!is_stale && snapshot.data.front().release == release) return false;
    taken = to_data_set(snapshot.data.front(), names.empty() ? position_of_cut(snapshot.data.front()) : names);
    release = snapshot.data.front().release;
    moment = snapshot.moment;
    is_stale = false;
    for (const auto& [name, text] : {std::pair("date", moment.date), {"place", moment.place}, {"release", release}}) {
      const vtkNew<vtkStringArray> array;
      array->SetName(name);
      array->InsertNextValue(text);
      taken->GetFieldData()->AddArray(array);
    }
    return true;
  }

  bool take_or_explain() try { return take(); } catch (const Error& failure) {
    if (failure.kind() != Error::Kind::refused && failure.kind() != Error::Kind::cancelled) job.reset();
    throw;
  } catch (const std::exception& failure) {
    throw Error(Error::Kind::refused, failure.what());
  }
};

vtkStandardNewMacro(Source);

Source::Source() : state_(std::make_unique<State>()) {
  SetNumberOfInputPorts(0);
}

Source::~Source() = default;

void Source::SetOptions(const client::Options& options) {
  state_->options = options;
  state_->job.reset();
  state_->is_stale = true;
  Modified();
}

void Source::SetDatum(const std::string& id) {
  state_->id = id;
  state_->is_stale = true;
  Modified();
}

void Source::SetSelection(const client::Selection& selection) {
  state_->selection = selection;
  state_->is_stale = true;
  Modified();
}

bool Source::Refresh() {
  const bool is_new = state_->take_or_explain();
  if (is_new) Modified();
  return is_new;
}

const client::Moment& Source::GetMoment() const {
  return state_->moment;
}

// The output's class and extent depend on the snapshot, so this first pass takes the snapshot.
int Source::RequestDataObject(vtkInformation*, vtkInformationVector**, vtkInformationVector* outputs) {
  try {
    if (state_->is_stale) state_->take_or_explain();
  } catch (const Error& failure) {
    vtkErrorMacro(<< failure.what());
    return 0;
  }
  const vtkDataObject* output = vtkDataObject::GetData(outputs);
  if (output == nullptr || std::string_view(output->GetClassName()) != state_->taken->GetClassName()) {
    outputs->GetInformationObject(0)->Set(vtkDataObject::DATA_OBJECT(),
                                          vtkSmartPointer<vtkDataSet>::Take(state_->taken->NewInstance()));
  }
  return 1;
}

int Source::RequestInformation(vtkInformation*, vtkInformationVector**, vtkInformationVector* outputs) {
  vtkInformation* output = outputs->GetInformationObject(0);
  vtkDataSet& taken = *state_->taken;
  if (taken.GetExtentType() == VTK_3D_EXTENT) {
    output->Set(vtkStreamingDemandDrivenPipeline::WHOLE_EXTENT(),
                taken.GetInformation()->Get(vtkDataObject::DATA_EXTENT()), 6);
    taken.CopyInformationToPipeline(output);
  } else {
    output->Remove(vtkStreamingDemandDrivenPipeline::WHOLE_EXTENT());
  }
  output->Set(CAN_HANDLE_PIECE_REQUEST(), state_->options.team.size > 1 ? 1 : 0);
  return 1;
}

int Source::RequestData(vtkInformation*, vtkInformationVector**, vtkInformationVector* outputs) {
  vtkDataObject::GetData(outputs)->ShallowCopy(state_->taken);
  return 1;
}

}  // namespace steer::vtk
