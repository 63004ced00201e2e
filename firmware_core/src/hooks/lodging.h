/* Which of the workspace's arrays lodge in the loft, and how large each search has them. */
#ifndef CW_LODGING_H
#define CW_LODGING_H

#include "hooks/workspace.h"

#if CW_HAS_LOFT
bool cw_lodging_applies(const cw_store *store, const cw_config *config);

/* The most that a search takes of the loft. */
uint64_t cw_lodging_bytes(const cw_store *store);

/* In place of cw_workspace_layout: only the arrays that stay out of the loft. */
void cw_lodging_layout(cw_workspace *workspace, cw_arena *arena, const cw_store *store);

/* A recomputation takes these two in turn, the second for the most edges that it may copy. In
 * between, `per_arc` is NULL. */
void cw_lodge_vertex_arrays(cw_workspace *workspace);
void cw_lodge_edge_arrays(cw_workspace *workspace, uint32_t edges);

/* Returns how many edges the flow may use: as many as fit without evicting anything. */
uint32_t cw_lodge_flow(cw_workspace *workspace);

/* Moves those edges' entries to arrays that have room for all. */
void cw_lodge_larger_flow(cw_workspace *workspace, uint32_t carrying);
#endif

#endif
