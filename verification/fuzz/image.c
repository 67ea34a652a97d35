/* libFuzzer target: the check of a settings image, and the relay on whatever passes it.
 *
 * The input is a 32-bit seed for the samples, then the image. Its length and CRC are mended unless the seed
 * is odd, so that mutations reach the checks behind them. */
#include <sanitizer/asan_interface.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "sr_relay.h"

#define SAMPLES 160 /* past the start-up of the relay at 48 samples a cycle, and round every delay line */

static uint32_t next_random(uint32_t *state)
{
    *state = *state * 1664525u + 1013904223u;
    return *state >> 16;
}

/* Noise, full-scale steps, or square waves at the rated frequency whose sizes change half-way. */
static void step_samples(sr_relay_t *relay, uint32_t seed, int half_cycle)
{
    const uint32_t style = seed >> 1 & 3u;
    int sizes[6];
    sr_input_t input;
    sr_output_t output;
    for (int k = 0; k < SAMPLES; k++) {
        for (int channel = 0; channel < 6; channel++) {
            if (k == 0 || k == SAMPLES * 3 / 4) {
                sizes[channel] = 32767 >> next_random(&seed) % 12u;
                input.binary = (uint8_t)next_random(&seed);
            }
            const int positive = (k + (6 - 2 * (channel % 3)) * half_cycle / 3) / half_cycle % 2;
            const int noise = (int)next_random(&seed) - 32768;
            const int wave = positive ? sizes[channel] : -sizes[channel];
            input.counts[channel] = (int16_t)(style == 0   ? noise
                                              : style == 1 ? (noise < 0 ? -32768 : 32767)
                                                           : wave);
        }
        sr_relay_step(relay, &input, &output);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint32_t seed;
    if (size < sizeof seed) {
        return 0;
    }
    memcpy(&seed, data, sizeof seed);
    const size_t length = size - sizeof seed, kept = length < SR_IMAGE_BYTES ? length : SR_IMAGE_BYTES;
    const size_t preamble = offsetof(sr_header_t, crc) + sizeof(uint16_t);
    sr_image_t *image = malloc(sizeof *image);
    sr_relay_t *relay = malloc(sizeof *relay);
    memcpy(image->bytes, data + sizeof seed, kept);
    if (!(seed & 1u) && kept >= preamble) {
        image->header.length = (uint16_t)length;
        image->header.crc = sr_crc16(0xFFFF, image->bytes + preamble, (uint32_t)(kept - preamble));
    }
    /* What lies beyond the image's length, or beyond the memory it asks for, is out of bounds too. */
    ASAN_POISON_MEMORY_REGION(image->bytes + kept, SR_IMAGE_BYTES - kept);
    if (sr_relay_init(relay, image, (uint32_t)length) == SR_OK) {
        const char *unused = (const char *)relay->windows_end;
        ASAN_POISON_MEMORY_REGION(unused, (size_t)((const char *)(relay + 1) - unused));
        step_samples(relay, seed, image->header.half_cycle);
        (void)sr_digest(relay);
        (void)sr_probe(relay, (seed >> 8) % (sr_probe_count(relay) + 1u));
    }
    free(relay);
    free(image);
    return 0;
}
