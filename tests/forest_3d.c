/* A DM from the application's p8est: the Fichera corner */
#include <p4est_to_p8est.h>
#include <p8est_extended.h>

#define ROTATED   p8est_connectivity_new_rotcubes
#define UNIT_TREE p8est_connectivity_new_unitcube
#include "forest.h"
