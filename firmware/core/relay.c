/* The way of a sample through the relay. */
#include <stddef.h>

#include "sr_stages.h"

/* Turn each duration into samples, rounded up, by adding where others would multiply and divide. */
SR_COLD static void set_durations(sr_config_t *config)
{
    static const uint8_t steps[] = {SR_DURATIONS};
    sr_cycles_t *durations = (sr_cycles_t *)((uint8_t *)config + sizeof(sr_header_t));
    for (size_t number = 0; number < sizeof steps; number++) {
        int32_t owed = 0;
        durations[number] = 0;
        for (int32_t step = steps[number]; step; step--) {
            for (owed += config->half_cycle; owed > 0; owed = sr_opaque(owed) - SR_DURATION_STEPS / 2) {
                durations[number]++;
            }
        }
    }
}

SR_COLD sr_error_t sr_relay_init(sr_relay_t *relay, const sr_image_t *image, uint32_t length)
{
    sr_clear(relay, relay + 1);
    const sr_error_t error = sr_open_image(relay, image, length);
    if (error) {
        return error;
    }
    /* The memory holds the delay lines, then the sums, then their windows. */
    const int32_t delay_words = relay->config.delay_bytes >> 2;
    const int32_t words = delay_words + relay->sum_count;
    int32_t halves = words << 1;
    for (int32_t row = 0; row < relay->config.half_cycle; row++) {
        halves = sr_opaque(halves) + relay->sum_count;
    }
    if (halves > SR_MEMORY_BYTES / 2) {
        return SR_ERROR_MEMORY;
    }
    set_durations(&relay->config);
    sr_start_ring(&relay->delay, relay->memory.words, relay->config.delay_bytes);
    relay->windows = relay->memory.halves + (words << 1);
    relay->windows_end = relay->memory.halves + halves;
    relay->sums = (sr_sums_t){relay->memory.words + delay_words, relay->windows};
    return SR_OK;
}

void sr_relay_step(sr_relay_t *relay, const sr_input_t *input, sr_output_t *output)
{
    sr_sums_t sums = relay->sums;
    sr_advance(&relay->delay);
    sr_form_quantities(relay, input->counts);
    sr_meter(&relay->config, &relay->delay, &sums, &relay->state.sensed);
    sr_compare(relay, &sums, &relay->state.sensed);
    relay->sums.oldest = sums.oldest == relay->windows_end ? relay->windows : sums.oldest;
    sr_decide(&relay->config, &relay->state, input->binary, output);
}
