#include "bindings/factory.hpp"
#include "reinsurance/cession.hpp"

namespace actuarium {

// Each line is a count, a claim, and whether the last axis of their batch holds further lines.
template <>
struct Input<Lines> {
  using Given = std::vector<std::tuple<BoundModel, BoundModel, bool>>;

  Input(const char* name, Given given, Sources& sources) {
    for (auto& [count, claim, along] : given) {
      Source source{count, claim, broadcast(count->shape(), claim->shape()), {}, 1};
      source.batch = source.shape;
      if (along) {
        source.lines = source.batch.back();
        source.batch.pop_back();
      }
      sources.shapes.emplace_back(name, source.batch);
      sources.parts.push_back(std::move(count));
      sources.parts.push_back(std::move(claim));
      all.push_back(std::move(source));
    }
  }

  [[nodiscard]] Lines at(size_t index, const Shape& whole) const {
    Lines lines;
    for (const Source& source : all) {
      const size_t first = project(index, whole, source.batch) * source.lines;
      for (size_t k = first; k < first + source.lines; ++k)
        lines.push_back({source.count->law(k, source.shape), source.claim->law(k, source.shape)});
    }
    return lines;
  }

  struct Source {
    Model::Ptr count, claim;
    Shape shape, batch;
    size_t lines;
  };
  std::vector<Source> all;
};

void bind_reinsurance(py::module_& module) {
  def_factory(module, "largest", Model::Weight::light, make_largest, "total");
  def_factory(module, "amount_under", Model::Weight::light, make_amount_under, "amount", "terms", "net");
  def_factory(module, "year_under", Model::Weight::heavy, make_year_under, "total", "on_claims", "on_year",
              "net", "rtol", "joint_rtol");
}

}  // namespace actuarium
