#include "bindings/factory.hpp"

namespace actuarium {

Shape Sources::common_shape() const {
  try {
    Shape whole;
    for (const auto& named : shapes) whole = broadcast(whole, named.second);
    return whole;
  } catch (const std::invalid_argument&) {
    std::string listed;
    for (const auto& [name, shape] : shapes)
      listed.append(listed.empty() ? "" : ", ").append(name).append(" ").append(shown(shape));
    throw std::invalid_argument("these shapes do not broadcast: " + listed);
  }
}

Input<double>::Input(const char* name, Given given, Sources& sources)
    : owner(std::move(given)), array(view(owner)) {
  sources.shapes.emplace_back(name, array.shape);
}

Input<std::span<const double>>::Input(const char* name, Given given, Sources& sources)
    : owner(std::move(given)) {
  const auto* ragged = std::get_if<RaggedRows>(&owner);
  array = ragged == nullptr ? view_rows(std::get<Numbers>(owner))
                            : Array{ragged->values.data(), ragged->shape, 0, ragged->offsets.data()};
  sources.shapes.emplace_back(name, array.shape);
}

Input<LawPtr>::Input(const char* name, Given given, Sources& sources) : model(std::move(given)) {
  sources.shapes.emplace_back(name, model->shape());
  sources.parts.push_back(model);
}

Input<std::span<const LawPtr>>::Input(const char* name, Given given, Sources& sources)
    : models(std::move(given)) {
  for (size_t i = 0; i < models.size(); ++i) {
    sources.shapes.emplace_back(std::string(name) + "[" + std::to_string(i) + "]", models[i]->shape());
    sources.parts.push_back(models[i]);
  }
}

std::vector<LawPtr> Input<std::span<const LawPtr>>::at(size_t index, const Shape& whole) const {
  std::vector<LawPtr> laws;
  laws.reserve(models.size());
  for (const BoundModel& model : models) laws.push_back(model->law(index, whole));
  return laws;
}

}  // namespace actuarium
