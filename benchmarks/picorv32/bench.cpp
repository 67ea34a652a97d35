// Clocks a PicoRV32 whose memory is always ready. The memory comes from the standard input, and goes to the
// standard output once the processor has stopped. Exit 1 if it leaves that memory, or never stops.
#include <cstdint>
#include <cstdio>
#include <vector>

#include "Vpicorv32.h"

int main()
{
    const uint64_t most_clocks = 2000000000, reset_clocks = 4;
    std::vector<uint32_t> memory(1 << 18);
    memory.resize(fread(memory.data(), sizeof(uint32_t), memory.size(), stdin));
    Vpicorv32 processor;
    for (uint64_t clock = 0; clock <= reset_clocks || !processor.trap; clock++) {
        processor.resetn = clock >= reset_clocks;
        processor.mem_ready = processor.resetn && processor.mem_valid;
        if (processor.mem_ready) {
            if (processor.mem_addr / 4 >= memory.size() || clock > most_clocks) {
                return 1;
            }
            uint32_t &word = memory[processor.mem_addr / 4];
            processor.mem_rdata = word;
            for (int byte = 0; byte < 4; byte++) {
                const uint32_t mask = processor.mem_wstrb >> byte & 1 ? 0xFFu << 8 * byte : 0;
                word = (word & ~mask) | (processor.mem_wdata & mask);
            }
        }
        processor.clk = 0;
        processor.eval();
        processor.clk = 1;
        processor.eval();
    }
    return fwrite(memory.data(), sizeof(uint32_t), memory.size(), stdout) != memory.size();
}
