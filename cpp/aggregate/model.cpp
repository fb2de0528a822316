#include "aggregate/model.hpp"

#include "aggregate/approximations.hpp"
#include "aggregate/total.hpp"
#include "frequency/families.hpp"
#include "law/atoms.hpp"
#include "severity/amounts.hpp"
#include "severity/mixture.hpp"
#include "support/fork.hpp"

namespace actuarium {

struct Model::Item {
  const Model& model;
  size_t index;
  std::vector<LawPtr> parts;

  [[nodiscard]] double value(size_t which) const {
    return model.parameters_[which].value(index, model.shape_);
  }
  [[nodiscard]] std::span<const double> row(size_t which) const {
    return model.parameters_[which].row(index, model.shape_);
  }
};

enum class Cost : std::uint8_t { formula, data, total };

struct Model::Recipe {
  std::string_view kind;
  Cost cost;
  LawPtr (*make)(const Item&);
  std::optional<Family> family = std::nullopt;
};

namespace {

using Item = Model::Item;

template <Family Which>
constexpr Model::Recipe family_recipe(std::string_view kind) {
  const auto make = [](const Item& item) {
    return make_family(Which, item.value(0), item.value(Which == Family::exponential ? 0 : 1));
  };
  return {kind, Cost::formula, make, Which};
}

// A mixture of one family, with its weights and its parameter in the item's two rows.
template <class Make>
LawPtr mixed(const Item& item, const Make& make) {
  std::vector<LawPtr> parts;
  for (const double parameter : item.row(1)) parts.push_back(make(parameter));
  return make_mixture(item.row(0), parts);
}

LawPtr weighted_atoms(const Item& item) {
  const Untruncated whole{.upper = item.value(2)};
  return make_atoms({{item.row(0).begin(), item.row(0).end()}, {item.row(1).begin(), item.row(1).end()}},
                    item.value(3) != 0, whole);
}

constexpr std::array recipes{
    family_recipe<Family::exponential>("exponential"),
    family_recipe<Family::lognormal>("lognormal"),
    family_recipe<Family::weibull>("weibull"),
    family_recipe<Family::uniform>("uniform"),
    family_recipe<Family::lomax>("lomax"),
    family_recipe<Family::pareto>("pareto"),
    Model::Recipe{"gamma", Cost::formula,
                  [](const Item& item) { return make_gamma(item.value(0), item.value(1)); }},
    Model::Recipe{"poisson", Cost::formula,
                  [](const Item& item) -> LawPtr { return make_poisson(item.value(0)); }},
    Model::Recipe{
        "negative_binomial", Cost::formula,
        [](const Item& item) -> LawPtr { return make_negative_binomial(item.value(0), item.value(1)); }},
    Model::Recipe{"binomial", Cost::formula,
                  [](const Item& item) -> LawPtr { return make_binomial(item.value(0), item.value(1)); }},
    Model::Recipe{"mixed_poisson", Cost::formula, [](const Item& item) { return mixed(item, make_poisson); }},
    Model::Recipe{"mixed_exponential", Cost::formula,
                  [](const Item& item) {
                    return mixed(item, [](double rate) { return make_family(Family::exponential, rate, 0); });
                  }},
    Model::Recipe{"constant", Cost::formula, [](const Item& item) { return make_constant(item.value(0)); }},
    Model::Recipe{"empirical", Cost::data, [](const Item& item) { return make_empirical(item.row(0)); }},
    Model::Recipe{"atoms", Cost::data, weighted_atoms},
    Model::Recipe{
        "lattice", Cost::data,
        [](const Item& item) -> LawPtr { return make_lattice(trimmed(item.row(0)), item.value(1), true); }},
    Model::Recipe{"tabulated", Cost::data,
                  [](const Item& item) { return make_tabulated(item.value(0), item.value(1), item.row(2)); }},
    Model::Recipe{"mixture", Cost::formula,
                  [](const Item& item) { return make_mixture(item.row(0), item.parts); }},
    Model::Recipe{"layer", Cost::formula,
                  [](const Item& item) { return make_layer(item.parts[0], item.value(0), item.value(1)); }},
    Model::Recipe{
        "compound", Cost::total,
        [](const Item& item) { return make_compound(item.parts[0], item.parts[1], item.value(0)); }},
    Model::Recipe{"sum", Cost::total, [](const Item& item) { return make_sum(item.parts, item.value(0)); }},
    Model::Recipe{"individual", Cost::total,
                  [](const Item& item) {
                    return make_individual(item.row(0), item.row(1), item.row(2), item.value(3));
                  }},

    Model::Recipe{
        "hankel_series", Cost::formula,
        [](const Item& item) { return make_hankel_series(*item.parts[0], static_cast<int>(item.value(0))); }},
    Model::Recipe{"normal_power", Cost::formula,
                  [](const Item& item) { return make_normal_power(*item.parts[0]); }},
    Model::Recipe{"bessel_series", Cost::total,
                  [](const Item& item) { return make_bessel_series(*item.parts[0]); }},
};

const Model::Recipe* find_recipe(const std::string& kind) {
  const auto* const found = std::ranges::find(recipes, kind, &Model::Recipe::kind);
  if (found == recipes.end()) throw std::invalid_argument("unknown kind of law: " + kind);
  return found;
}

}  // namespace

Model::Model(const std::string& kind, std::vector<Array> parameters, std::vector<Ptr> parts)
    : recipe_(find_recipe(kind)),
      parameters_(std::move(parameters)),
      parts_(std::move(parts)),
      heavy_(recipe_->cost == Cost::total) {
  for (const Array& parameter : parameters_) shape_ = broadcast(shape_, parameter.shape);
  for (const Ptr& part : parts_) {
    shape_ = broadcast(shape_, part->shape_);
    heavy_ = heavy_ || part->heavy_;
  }
}

Model::Model(Shape shape, std::function<LawPtr(size_t)> maker, bool heavy, std::vector<Ptr> parts)
    : maker_(std::move(maker)), parts_(std::move(parts)), shape_(std::move(shape)), heavy_(heavy) {}

std::optional<Family> Model::family() const { return maker_ ? std::nullopt : recipe_->family; }

// NOLINTBEGIN(misc-no-recursion): a model is a tree
LawPtr Model::make(size_t index) const {
  if (maker_) return maker_(index);
  Item item{*this, index, {}};
  item.parts.reserve(parts_.size());
  for (const Ptr& part : parts_) item.parts.push_back(part->law(index, shape_));
  return recipe_->make(item);
}

// A total is shared only while someone holds it: a list of many totals must not keep all their series.
LawPtr Model::law(size_t index, const Shape& whole) const {
  if (element_count(shape_) != 1) return make(project(index, whole, shape_));
  std::unique_lock lock(brief_lock(this));
  if (LawPtr known = shared_.lock()) return known;
  lock.unlock();
  LawPtr made = make(0);
  lock.lock();
  shared_ = made;
  if (!heavy_) kept_ = made;
  return made;
}

void Model::hold_shared(std::vector<LawPtr>& held) const {
  if (element_count(shape_) == 1) {
    for_item(0, shape_, [&] { held.push_back(law(0, shape_)); });
    return;
  }
  for (const Ptr& part : parts_) part->hold_shared(held);
}
// NOLINTEND(misc-no-recursion)

}  // namespace actuarium
