/* Runs golden vectors through the core, which it includes whole. conform.py builds it and writes its input:
 * for each image, its answer, its length and its number of samples as words; the image; and the samples. */
#include <stdio.h>
#include <string.h>

#include "whole_core.c"

typedef struct {
    int16_t counts[6];
    uint32_t binary, trip, pickup, status, digest;
} sample_t;

static sr_image_t image;
static sr_relay_t relay;

/* A board is asked for its probes one by one, so they too must give the digest. */
static bool probes_give(uint32_t expected)
{
    const uint32_t count = sr_probe_count(&relay);
    uint32_t digest = 0;
    for (uint32_t index = 0; index < count; index++) {
        digest = (digest << 5 | digest >> 27) + (uint32_t)sr_probe(&relay, index);
        digest ^= digest >> 13;
    }
    return digest == expected && sr_probe(&relay, count) == 0;
}

static bool step_agrees(bool last)
{
    sample_t sample;
    sr_input_t input;
    sr_output_t output;
    if (fread(&sample, sizeof sample, 1, stdin) != 1) {
        return false;
    }
    memcpy(input.counts, sample.counts, sizeof input.counts);
    input.binary = (uint8_t)sample.binary;
    sr_relay_step(&relay, &input, &output);
    return output.trip == sample.trip && output.pickup == sample.pickup && output.status == sample.status
           && sr_digest(&relay) == sample.digest && (!last || probes_give(sample.digest));
}

/* It prints the number of the first image that fails. With any argument it prints all, and reads a file. */
int main(int argc, char **argv)
{
    bool failed = false;
    (void)argv;
    uint32_t heading[3];
    for (int number = 0; fread(heading, sizeof heading, 1, stdin) == 1; number++) {
        memset(&relay, 0xA5, sizeof relay); /* a board's RAM is not clean either */
        memset(&image, 0xA5, sizeof image);
        const long next = ftell(stdin) + (long)(heading[1] + heading[2] * sizeof(sample_t));
        bool agrees = heading[1] <= sizeof image && fread(&image, heading[1], 1, stdin) == 1
                      && sr_relay_init(&relay, &image, heading[1]) == heading[0];
        for (uint32_t left = heading[2]; agrees && left; left--) {
            agrees = step_agrees(left == 1);
        }
        if (!agrees) {
            printf("%d\n", number);
            fflush(stdout);
            failed = true;
            if (argc < 2) {
                break;
            }
            fseek(stdin, next, SEEK_SET);
        }
    }
    return failed;
}
