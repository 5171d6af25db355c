// Each mistake must fail to compile, with a short message that names the concept. With none chosen, the file compiles.
#include <mlt/boosting/boosted_fit.hpp>
#include <mlt/mlt.hpp>

struct WithoutDerivatives {
  static mlt::Index size() { return 1; }
  static void values(mlt::Points /*y*/, mlt::Table out) { out.setOnes(); }
};

int main() {
#if MISTAKE == 1 // A basis in the place of the error distribution.
  mlt::model<mlt::Linear>(mlt::Bernstein(3));
#elif MISTAKE == 2 // A column's name in the place of a term.
  mlt::cox("age");
#elif MISTAKE == 3 // No basis of the response.
  mlt::model<mlt::Normal>(mlt::numeric("age"));
#elif MISTAKE == 4 // A second factor that is tied to no column.
  mlt::Kronecker<mlt::Bernstein<>, mlt::Linear>(mlt::Bernstein(3), mlt::Linear());
#elif MISTAKE == 5 // A basis of one's own that lacks members.
  mlt::model<mlt::Normal>(WithoutDerivatives());
#elif MISTAKE == 6
  mlt::Bernstein<0>();
#elif MISTAKE == 7 // Confidence intervals for a boosted fit.
  [](const mlt::BoostedFit& fit) { mlt::confidence_intervals(fit, mlt::Quantity::cdf, {1.0}); };
#endif
  return mlt::Basis<WithoutDerivatives> ? 1 : 0;
}
