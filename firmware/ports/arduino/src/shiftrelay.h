/* The Arduino tools find a library by the name of a header. PORTING.md says how to use the relay. */
#ifndef SHIFTRELAY_H
#define SHIFTRELAY_H

#include "sr_link.h"
#include "sr_relay.h"

#endif
