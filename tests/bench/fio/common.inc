# SPDX-License-Identifier: GPL-2.0
# The environment gives DEVICE, the SIZE of the region, and RUNTIME and RAMP in seconds.
filename=${DEVICE}
size=${SIZE}
direct=1
ioengine=libaio
thread
randrepeat=0
end_fsync=1
percentile_list=50:99:99.9
lat_percentiles=1
