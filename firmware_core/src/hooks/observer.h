/* Delivery of events to the caller's observer. */
#ifndef CW_OBSERVER_H
#define CW_OBSERVER_H

#include "support/base.h"

typedef struct {
    cw_observer observer;
    void *context;
    unsigned events;
    bool in_callback;
    bool pause;
} cw_observing;

CW_INLINE void cw_observing_emit(cw_observing *observing, const cw_event *event) {
    if ((observing->events & (unsigned)event->kind) != 0) {
        observing->in_callback = true;
        observing->pause = observing->observer(observing->context, event) || observing->pause;
        observing->in_callback = false;
    }
}

#endif
