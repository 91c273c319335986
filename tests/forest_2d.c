/* A DM from the application's p4est: an L-shape */
#include <p4est_extended.h>

#define ROTATED   p4est_connectivity_new_moebius
#define UNIT_TREE p4est_connectivity_new_unitsquare
#include "forest.h"
