! Steer's ports for Fortran, over <steer/ports.h>. `status` is 0, an outcome, or an error code with a message in
! steer_last_error(). Times are of double precision, and conduits are numbered from 1.
module steer_ports
  use, intrinsic :: iso_c_binding
  implicit none
  private

  public :: steer_send, steer_send_string, steer_receive, steer_try_receive, steer_receive_into, steer_unpack
  public :: steer_text, steer_peek, steer_count_conduits, steer_send_field, steer_receive_field
  public :: steer_advance, steer_advance_to_next, steer_read_clock, steer_should_stop
  public :: steer_submodel_begin, steer_submodel_step, steer_this_component, steer_setting, steer_log

  integer(c_int), parameter, public :: steer_closed = -1, steer_empty = -2, steer_stopped = -3
  integer(c_int), parameter, public :: steer_error_no_model = 4, steer_error_time = 5, steer_error_gone = 6

  ! A message's values are valid until the next receive on its port. steer_unpack and steer_text copy them.
  type, bind(C), public :: steer_message
    real(c_double) :: time = 0
    integer(c_int), private :: type = 0
    integer(c_size_t) :: count = 0
    type(c_ptr), private :: values = c_null_ptr
  end type

  type, bind(C), public :: steer_clock
    real(c_double) :: time, earliest, lookahead
    integer(c_int) :: is_regulating, is_constrained
    integer(c_int64_t), private :: reserved(4)
  end type

  ! Outside a model its id is empty.
  type, public :: steer_component
    character(:), allocatable :: id, folder
    integer :: index = 0, instances = 0 ! the index is from 0, as in its id
    real(c_double) :: step = 0, duration = 0
  end type

  type, bind(C) :: c_component
    type(c_ptr) :: id
    integer(c_int) :: index, instances
    real(c_double) :: step, duration
    type(c_ptr) :: folder
  end type

  interface
    ! A single value, or an array of any rank, which goes in Fortran's order.
    subroutine steer_send(port, time, values, status, conduit) bind(C, name="steer_fortran_send")
      import
      character(*, c_char), intent(in) :: port
      real(c_double), value :: time
      type(*), intent(in) :: values(..)
      integer(c_int), intent(out), optional :: status
      integer(c_int), intent(in), optional :: conduit
    end subroutine

    subroutine steer_send_string(port, time, text, status) bind(C, name="steer_fortran_send_string")
      import
      character(*, c_char), intent(in) :: port, text
      real(c_double), value :: time
      integer(c_int), intent(out), optional :: status
    end subroutine

    subroutine steer_receive(port, message, status, conduit) bind(C, name="steer_fortran_receive")
      import
      character(*, c_char), intent(in) :: port
      type(steer_message), intent(out) :: message
      integer(c_int), intent(out) :: status
      integer(c_int), intent(in), optional :: conduit
    end subroutine

    subroutine steer_try_receive(port, message, status, conduit) bind(C, name="steer_fortran_try_receive")
      import
      character(*, c_char), intent(in) :: port
      type(steer_message), intent(out) :: message
      integer(c_int), intent(out) :: status
      integer(c_int), intent(in), optional :: conduit
    end subroutine

    ! Copies the values into a variable of the message's type and size.
    subroutine steer_unpack(message, values, status) bind(C, name="steer_fortran_unpack")
      import
      type(steer_message), intent(in) :: message
      type(*), intent(inout) :: values(..)
      integer(c_int), intent(out) :: status
    end subroutine

    ! Does steer_receive and steer_unpack in one call.
    subroutine steer_receive_into(port, values, status, time) bind(C, name="steer_fortran_receive_into")
      import
      character(*, c_char), intent(in) :: port
      type(*), intent(inout) :: values(..)
      integer(c_int), intent(out) :: status
      real(c_double), intent(out), optional :: time
    end subroutine

    subroutine steer_peek(port, time, status) bind(C, name="steer_fortran_peek")
      import
      character(*, c_char), intent(in) :: port
      real(c_double), intent(out) :: time
      integer(c_int), intent(out) :: status
    end subroutine

    subroutine steer_count_conduits(port, count, status) bind(C, name="steer_fortran_count_conduits")
      import
      character(*, c_char), intent(in) :: port
      integer(c_int), intent(out) :: count
      integer(c_int), intent(out), optional :: status
    end subroutine

    subroutine steer_send_field(port, time, status) bind(C, name="steer_fortran_send_field")
      import
      character(*, c_char), intent(in) :: port
      real(c_double), value :: time
      integer(c_int), intent(out), optional :: status
    end subroutine

    subroutine steer_receive_field(port, status, time) bind(C, name="steer_fortran_receive_field")
      import
      character(*, c_char), intent(in) :: port
      integer(c_int), intent(out) :: status
      real(c_double), intent(out), optional :: time
    end subroutine

    subroutine steer_advance(time, status) bind(C, name="steer_fortran_advance")
      import
      real(c_double), value :: time
      integer(c_int), intent(out), optional :: status
    end subroutine

    subroutine steer_advance_to_next(limit, time, status) bind(C, name="steer_fortran_advance_to_next")
      import
      real(c_double), value :: limit
      real(c_double), intent(out) :: time
      integer(c_int), intent(out), optional :: status
    end subroutine

    subroutine steer_read_clock(clock, status) bind(C, name="steer_fortran_read_clock")
      import
      type(steer_clock), intent(out) :: clock
      integer(c_int), intent(out), optional :: status
    end subroutine

    subroutine steer_submodel_begin(port, message, status) bind(C, name="steer_fortran_submodel_begin")
      import
      character(*, c_char), intent(in) :: port
      type(steer_message), intent(out) :: message
      integer(c_int), intent(out) :: status
    end subroutine

    subroutine steer_submodel_step(time, status) bind(C, name="steer_fortran_submodel_step")
      import
      real(c_double), intent(out) :: time
      integer(c_int), intent(out) :: status
    end subroutine

    integer(c_int) function c_should_stop() bind(C, name="steer_should_stop")
      import
    end function

    type(c_ptr) function c_this_component() bind(C, name="steer_this_component")
      import
    end function

    type(c_ptr) function c_setting(id) bind(C, name="steer_setting")
      import
      character(kind=c_char), intent(in) :: id(*)
    end function

    integer(c_int) function c_log(text) bind(C, name="steer_log")
      import
      character(kind=c_char), intent(in) :: text(*)
    end function

    integer(c_size_t) function strlen(text) bind(C)
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  function text_at(first, length) result(text)
    type(c_ptr), intent(in) :: first
    integer(c_size_t), intent(in) :: length
    character(:), allocatable :: text
    character(kind=c_char), pointer :: chars(:)
    allocate (character(length) :: text)
    if (length == 0) return
    call c_f_pointer(first, chars, [length])
    text = transfer(chars, text)
  end function

  ! Returns the text of a message that holds a string or bytes, and "" for any other message.
  function steer_text(message) result(text)
    type(steer_message), intent(in) :: message
    character(:), allocatable :: text
    integer(c_int), parameter :: int8 = 1, uint8 = 5
    text = text_at(message%values, merge(message%count, 0_c_size_t, any(message%type == [int8, uint8])))
  end function

  logical function steer_should_stop()
    steer_should_stop = c_should_stop() /= 0
  end function

  type(steer_component) function steer_this_component() result(component)
    type(c_component), pointer :: own
    type(c_ptr) :: found
    component%id = ""
    component%folder = ""
    found = c_this_component()
    if (.not. c_associated(found)) return
    call c_f_pointer(found, own)
    component%id = text_at(own%id, strlen(own%id))
    component%folder = text_at(own%folder, strlen(own%folder))
    component%index = own%index
    component%instances = own%instances
    component%step = own%step
    component%duration = own%duration
  end function

  ! Returns "" if the model has no such setting.
  function steer_setting(id) result(text)
    character(*), intent(in) :: id
    character(:), allocatable :: text
    type(c_ptr) :: found
    found = c_setting(trim(id)//c_null_char)
    text = ""
    if (c_associated(found)) text = text_at(found, strlen(found))
  end function

  subroutine steer_log(text)
    character(*), intent(in) :: text
    integer(c_int) :: ignored
    ignored = c_log(trim(text)//c_null_char)
  end subroutine

end module
