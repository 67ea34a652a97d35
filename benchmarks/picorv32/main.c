/* Steps a relay through the samples at JOB, and leaves each one's outputs and clock cycles beside it. */
#include "sr_relay.h"

typedef struct {
    sr_input_t input;
    sr_output_t output;
    uint32_t cycles;
} row_t;

typedef struct {
    uint32_t count, done, image_length;
    uint32_t image[256];
    row_t rows[];
} job_t;

extern uint32_t data_image[], data_start[], data_end[];

static uint32_t cycles(void)
{
    uint32_t count;
    __asm__ volatile("rdcycle %0" : "=r"(count)::"memory");
    return count;
}

__attribute__((used)) void run_job(void)
{
    static sr_relay_t relay;
    job_t *job = (job_t *)JOB;
    const uint32_t *initial = data_image;
    for (volatile uint32_t *word = data_start; word != data_end; word++) {
        *word = *initial++;
    }
    if (sr_relay_init(&relay, (const sr_image_t *)job->image, job->image_length) == SR_OK) {
        for (row_t *row = job->rows; job->done != job->count; row++, job->done++) {
            const uint32_t before = cycles();
            sr_relay_step(&relay, &row->input, &row->output);
            row->cycles = cycles() - before;
        }
    }
    __asm__ volatile("ebreak" ::: "memory");
}

__attribute__((naked, section(".start"))) void reset(void)
{
    __asm__ volatile("la sp, stack_top\n j run_job");
}
