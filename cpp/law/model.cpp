#include "law/model.hpp"

#include "support/fork.hpp"

namespace actuarium {

Model::Model(Shape shape, Maker maker, Weight weight, std::vector<Ptr> parts)
    : shape_(std::move(shape)),
      maker_(std::move(maker)),
      parts_(std::move(parts)),
      heavy_(weight == Weight::heavy ||
             (weight == Weight::light && std::ranges::any_of(parts_, &Model::heavy))) {}

Model::Model(const Family& family, Shape shape, std::vector<Array> parameters,
             std::shared_ptr<const void> owner)
    : shape_(std::move(shape)),
      family_(&family),
      parameters_(std::move(parameters)),
      owner_(std::move(owner)) {}

LawPtr Model::make(size_t index) const {
  if (family_ == nullptr) return maker_(index);
  // An allocation would cost a tenth as much as the law.
  std::array<double, 4> few{};
  std::vector<double> many(parameters_.size() > few.size() ? parameters_.size() : 0);
  const std::span values(many.empty() ? few.data() : many.data(), parameters_.size());
  for (size_t k = 0; k < values.size(); ++k) values[k] = parameters_[k].value(index, shape_);
  return family_->make(values);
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

// The former law is freed once the lock is released.
void Model::keep(LawPtr law) const {
  const std::scoped_lock lock(brief_lock(this));
  kept_.swap(law);
}

bool Model::keeps_law() const {
  const std::scoped_lock lock(brief_lock(this));
  return kept_ != nullptr;
}

void Model::hold_shared(std::vector<LawPtr>& held) const {
  if (element_count(shape_) == 1) {
    for_item(0, shape_, [&] { held.push_back(law(0, shape_)); });
    return;
  }
  for (const Ptr& part : parts_) part->hold_shared(held);
}

}  // namespace actuarium
