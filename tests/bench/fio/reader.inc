# SPDX-License-Identifier: GPL-2.0
rw=randread
bs=4k
ioengine=psync
numjobs=4
rate_iops=25
rate_process=poisson
group_reporting
time_based
runtime=${RUNTIME}
