#pragma once

namespace mellinfit {

/// Callers bring their own threads, and a threaded BLAS would make results depend on the machine.
void use_one_blas_thread();

/// Held around a call of BLAS or LAPACK on matrices. OpenBLAS maps a buffer for each call under
/// way, and retries for ever if it cannot. So under a limit on memory, buffers are made ahead and
/// calls wait for one. Throws LimitError if there is room for none.
class BlasTurn {
 public:
  BlasTurn();
  BlasTurn(const BlasTurn&) = delete;
  BlasTurn& operator=(const BlasTurn&) = delete;
  ~BlasTurn();
};

}  // namespace mellinfit
