/* CHOLMOD as a shared library that Python can load. A fault gives NULL or 0. */
#include <cholmod.h>
#include <stdlib.h>

typedef struct {
  cholmod_common common;
  cholmod_factor* factor;
  cholmod_dense* x; /* With its work arrays, which later solves use again. */
  cholmod_dense* y;
  cholmod_dense* e;
} Peer;

/* From both triangles. `ordering` is 0 for CHOLMOD's own choice, 2 for AMD and 3 for METIS. */
Peer* peer_factor(int rows, int* offsets, int* columns, double* values, int ordering) {
  Peer* peer = calloc(1, sizeof(Peer));
  if (peer == NULL) return NULL;
  cholmod_sparse A = {.nrow = rows,
                      .ncol = rows,
                      .nzmax = offsets[rows],
                      .stype = 1,
                      .itype = CHOLMOD_INT,
                      .xtype = CHOLMOD_REAL,
                      .dtype = CHOLMOD_DOUBLE,
                      .sorted = 1,
                      .packed = 1};
  A.p = offsets;
  A.i = columns;
  A.x = values;
  cholmod_start(&peer->common);
  peer->common.nmethods = ordering != 0;
  if (ordering != 0) peer->common.method[0].ordering = ordering;
  peer->factor = cholmod_analyze(&A, &peer->common);
  if (cholmod_factorize(&A, peer->factor, &peer->common) && peer->common.status == CHOLMOD_OK)
    return peer;
  free(peer);
  return NULL;
}

/* In place, on `count` vectors. */
int peer_solve(Peer* peer, int count, double* vectors) {
  const size_t rows = peer->factor->n;
  cholmod_dense b = {.nrow = rows,
                     .ncol = count,
                     .nzmax = rows * count,
                     .d = rows,
                     .x = vectors,
                     .xtype = CHOLMOD_REAL,
                     .dtype = CHOLMOD_DOUBLE};
  if (!cholmod_solve2(CHOLMOD_A, peer->factor, &b, NULL, &peer->x, NULL, &peer->y, &peer->e,
                      &peer->common))
    return 0;
  const double* x = peer->x->x;
  for (size_t k = 0; k < b.nzmax; ++k) vectors[k] = x[k];
  return 1;
}
