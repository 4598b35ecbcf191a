! The micro model: one period of a laminate of metal and ceramic, whose conductivities depend on the temperature. For
! each temperature that it is sent, it lets a small gradient across the period settle, and answers with the conductivity
! that the flux shows. Its lengths are in periods, and its heat capacity is 1.
program laminate
  use, intrinsic :: iso_fortran_env, only: dp => real64, error_unit
  use steer
  use steer_ports
  implicit none
  integer, parameter :: cells = 20
  real(dp), target :: metal_fraction = 0.5_dp
  real(dp), allocatable :: temperatures(:), u(:, :), faces(:, :), flux(:, :)
  real(dp) :: time, conductivity(cells)
  type(steer_message) :: input
  type(steer_component) :: self
  integer :: status, i, sample

  call steer_init("laminate.xml", 0, 1)
  call steer_publish_scalar("metal_fraction", metal_fraction)
  self = steer_this_component()
  call steer_task_begin("runs")
  do
    call steer_submodel_begin("temperatures", input, status)
    if (status /= 0) exit
    call steer_loop_iterate("runs")
    allocate (temperatures(input%count), u(cells, input%count), faces(cells, input%count), flux(cells, input%count))
    call steer_unpack(input, temperatures, status)
    do sample = 1, size(temperatures)
      conductivity = merge(40 - 0.02_dp*temperatures(sample), 2 + 0.004_dp*temperatures(sample), &
                           [(i - 0.5_dp < metal_fraction*cells, i=1, cells)])
      faces(:, sample) = 2/(1/conductivity + 1/cshift(conductivity, 1))
    end do

    ! u is the departure from a gradient of 1, so it is periodic. The step is stable for the metal.
    u = 0
    flux = faces
    do
      call steer_submodel_step(time, status)
      if (status /= 0) exit
      flux = faces*(1 + (cshift(u, 1) - u)*cells)
      u = u + 0.4_dp/40/cells*(flux - cshift(flux, -1))
    end do
    if (status /= steer_closed) exit
    call steer_send("conductivities", time, sum(flux, dim=1)/cells, status)
    deallocate (temperatures, u, faces, flux)
    if (status /= 0) exit
  end do
  call steer_task_end("runs")
  if (status > 0) write (error_unit, "(a)") self%id//": "//steer_last_error()
  call steer_exit()
  if (status > 0) error stop
end program
