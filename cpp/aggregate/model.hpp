// A batch of laws, as Python describes it: a kind, its parameters, and the batches that it is made from.
#pragma once

#include <string>

#include "law/law.hpp"
#include "severity/simd/families.hpp"
#include "support/batch.hpp"

namespace actuarium {

class Model {
 public:
  using Ptr = std::shared_ptr<const Model>;
  struct Recipe;
  struct Item;

  // The arrays must outlive the model.
  Model(const std::string& kind, std::vector<Array> parameters, std::vector<Ptr> parts);

  // A batch whose laws another subject makes, perhaps from those of `parts`.
  Model(Shape shape, std::function<LawPtr(size_t)> maker, bool heavy, std::vector<Ptr> parts = {});

  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] const std::vector<Array>& parameters() const { return parameters_; }
  [[nodiscard]] std::optional<Family> family() const;
  // Whether a law of this batch holds tables or series that are worth keeping, and costly to make.
  [[nodiscard]] bool heavy() const { return heavy_; }

  // The law at `index` once the batch is broadcast to `whole`.
  [[nodiscard]] LawPtr law(size_t index, const Shape& whole) const;
  // Makes the laws that every item shares. They last as long as the caller holds them.
  void hold_shared(std::vector<LawPtr>& held) const;

 private:
  [[nodiscard]] LawPtr make(size_t index) const;

  const Recipe* recipe_ = nullptr;
  std::function<LawPtr(size_t)> maker_;
  std::vector<Array> parameters_;
  std::vector<Ptr> parts_;
  Shape shape_;
  bool heavy_;
  mutable std::weak_ptr<const Law> shared_;
  mutable LawPtr kept_;
};

}  // namespace actuarium
