! The calls that pass no storage: they turn strings and procedures into C's.
submodule (steer) steer_calls
  implicit none

  ! Longer than any valid id, so an id that is cut to fit is still unknown to the description.
  integer, parameter :: id_capacity = 256

  type, bind(C) :: c_collectives
    type(c_funptr) :: gather, broadcast
    type(c_ptr) :: user
  end type

  type :: collectives
    procedure(steer_gather), pointer, nopass :: gather
    procedure(steer_broadcast), pointer, nopass :: broadcast
    integer(c_int) :: processes
  end type

  ! C holds a pointer to one of these for each action and hook. Each procedure has one, which is never freed.
  type :: known_callback
    procedure(steer_action), pointer, nopass :: run => null()
    procedure(steer_publisher), pointer, nopass :: publish => null()  ! in place of `run`
    type(known_callback), pointer :: next => null()
  end type

  type(known_callback), pointer :: known_callbacks => null()
  logical :: action_has_failed = .false.

  abstract interface
    integer(c_int) function text_call(text) bind(C)
      import
      character(kind=c_char), intent(in) :: text(*)
    end function

    integer(c_int) function callback_call(id, callback, user) bind(C)
      import
      character(kind=c_char), intent(in) :: id(*)
      type(c_funptr), value :: callback
      type(c_ptr), value :: user
    end function
  end interface

  procedure(text_call), bind(C, name="steer_join_group") :: c_join_group
  procedure(text_call), bind(C, name="steer_join_ensemble") :: c_join_ensemble
  procedure(text_call), bind(C, name="steer_task_begin") :: c_task_begin
  procedure(text_call), bind(C, name="steer_task_end") :: c_task_end
  procedure(text_call), bind(C, name="steer_loop_iterate") :: c_loop_iterate
  procedure(text_call), bind(C, name="steer_switch_case") :: c_switch_case
  procedure(text_call), bind(C, name="steer_breakpoint") :: c_breakpoint
  procedure(text_call), bind(C, name="steer_task_is_skipped") :: c_task_is_skipped
  procedure(text_call), bind(C, name="steer_unpublish") :: c_unpublish
  procedure(text_call), bind(C, name="steer_action_error") :: c_action_error
  procedure(text_call), bind(C, name="steer_fail") :: c_fail
  procedure(callback_call), bind(C, name="steer_on_action") :: c_on_action
  procedure(callback_call), bind(C, name="steer_on_read") :: c_on_read
  procedure(callback_call), bind(C, name="steer_on_write") :: c_on_write
  procedure(callback_call), bind(C, name="steer_publish_with") :: c_publish_with

  interface
    integer(c_int) function c_on_access(callback, user) bind(C, name="steer_on_access")
      import
      type(c_funptr), value :: callback
      type(c_ptr), value :: user
    end function

    integer(c_int) function c_init(description, rank, size) bind(C, name="steer_init")
      import
      character(kind=c_char), intent(in) :: description(*)
      integer(c_int), value :: rank, size
    end function

    integer(c_int) function c_init_collective(description, rank, size, given) bind(C, name="steer_init_collective")
      import
      character(kind=c_char), intent(in) :: description(*)
      integer(c_int), value :: rank, size
      type(c_collectives), intent(in) :: given
    end function

    integer(c_int) function c_exit() bind(C, name="steer_exit")
      import
    end function

    integer(c_int) function c_loop_begin(id, first_turn) bind(C, name="steer_loop_begin")
      import
      character(kind=c_char), intent(in) :: id(*)
      integer(c_int64_t), value :: first_turn
    end function

    subroutine report(code, status) bind(C, name="steer_fortran_report")
      import
      integer(c_int), value :: code
      integer(c_int), intent(out), optional :: status
    end subroutine

    subroutine report_init(code, status) bind(C, name="steer_fortran_report_init")
      import
      integer(c_int), value :: code
      integer(c_int), intent(out), optional :: status
    end subroutine

    type(c_ptr) function c_last_error() bind(C, name="steer_fortran_last_error")
      import
    end function

    type(c_ptr) function c_version() bind(C, name="steer_version")
      import
    end function

    integer(c_size_t) function c_strlen(text) bind(C, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  ! The result has a fixed length, so that an annotation allocates nothing. What follows the null is left undefined.
  character(id_capacity, c_char) function c_id(id)
    character(*), intent(in) :: id
    integer :: length
    length = min(len_trim(id), id_capacity - 1)
    c_id(:length) = id(:length)
    c_id(length + 1:length + 1) = c_null_char
  end function

  subroutine copy_c_text(address, text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: chars(:)
    call c_f_pointer(address, chars, [c_strlen(address)])
    allocate (character(size(chars)) :: text)
    if (size(chars) > 0) text = transfer(chars, text)
  end subroutine

  module procedure steer_join_group
    call report(c_join_group(trim(id)//c_null_char), status)
  end procedure

  module procedure steer_join_ensemble
    ! A member's number is usually written with a format such as I4.
    call report(c_join_ensemble(trim(adjustl(member))//c_null_char), status)
  end procedure

  module procedure steer_init
    integer(c_int) :: given_rank, given_size
    given_rank = 0
    given_size = 1
    if (present(rank)) given_rank = rank
    if (present(size)) given_size = size
    call report_init(c_init(trim(description)//c_null_char, given_rank, given_size), status)
  end procedure

  integer(c_int) function run_gather(part, whole, part_bytes, seconds, user) bind(C, name="steer_fortran_run_gather")
    integer(c_size_t), value :: part_bytes
    integer(c_int8_t), intent(in) :: part(part_bytes)
    type(c_ptr), value :: whole, user
    real(c_double), value :: seconds
    type(collectives), pointer :: given
    integer(c_int8_t), target :: nothing(0)
    integer(c_int8_t), pointer :: parts(:)
    call c_f_pointer(user, given)
    parts => nothing
    if (c_associated(whole)) call c_f_pointer(whole, parts, [part_bytes*given%processes])
    run_gather = 1
    if (given%gather(part, parts, seconds)) run_gather = 0
  end function

  integer(c_int) function run_broadcast(bytes, length, seconds, user) bind(C, name="steer_fortran_run_broadcast")
    integer(c_size_t), value :: length
    integer(c_int8_t), intent(inout) :: bytes(length)
    real(c_double), value :: seconds
    type(c_ptr), value :: user
    type(collectives), pointer :: given
    call c_f_pointer(user, given)
    run_broadcast = 1
    if (given%broadcast(bytes, seconds)) run_broadcast = 0
  end function

  module subroutine steer_init_collective(description, rank, size, gather, broadcast, status)
    character(*), intent(in) :: description
    integer(c_int), intent(in) :: rank, size
    procedure(steer_gather) :: gather
    procedure(steer_broadcast) :: broadcast
    integer(c_int), intent(out), optional :: status
    type(collectives), target :: given
    type(c_collectives) :: for_c
    given%gather => gather
    given%broadcast => broadcast
    given%processes = size
    for_c = c_collectives(c_funloc(run_gather), c_funloc(run_broadcast), c_loc(given))
    call report_init(c_init_collective(trim(description)//c_null_char, rank, size, for_c), status)
  end subroutine

  module procedure steer_exit
    call report(c_exit(), status)
  end procedure

  module procedure steer_task_begin
    call report(c_task_begin(c_id(id)), status)
  end procedure

  module procedure steer_task_end
    call report(c_task_end(c_id(id)), status)
  end procedure

  module procedure loop_begin_32
    call report(c_loop_begin(c_id(id), int(first_turn, c_int64_t)), status)
  end procedure

  module procedure loop_begin_64
    call report(c_loop_begin(c_id(id), first_turn), status)
  end procedure

  module procedure steer_loop_iterate
    call report(c_loop_iterate(c_id(id)), status)
  end procedure

  module procedure steer_switch_case
    call report(c_switch_case(c_id(case_id)), status)
  end procedure

  module procedure steer_task_is_skipped
    steer_task_is_skipped = c_task_is_skipped(c_id(id)) /= 0
  end procedure

  module procedure steer_breakpoint
    call report(c_breakpoint(c_id(id)), status)
  end procedure

  module procedure steer_unpublish
    call report(c_unpublish(c_id(id)), status)
  end procedure

  ! This function is recursive, since a callback that an action registers runs at once.
  recursive integer(c_int) function run_callback(argument, user) bind(C, name="steer_fortran_run_callback")
    type(c_ptr), value :: argument, user
    type(known_callback), pointer :: known
    character(:), allocatable :: text
    logical :: outer_has_failed
    call c_f_pointer(user, known)
    outer_has_failed = action_has_failed
    action_has_failed = .false.
    if (associated(known%publish)) then
      call known%publish()
    else
      call copy_c_text(argument, text)
      call known%run(text)
    end if
    run_callback = merge(1_c_int, 0_c_int, action_has_failed)
    action_has_failed = outer_has_failed
  end function

  type(c_ptr) function record_of(wanted)
    type(known_callback), intent(in) :: wanted
    type(known_callback), pointer :: known
    known => known_callbacks
    do while (associated(known))
      if (associated(known%run, wanted%run) .or. associated(known%publish, wanted%publish)) exit
      known => known%next
    end do
    if (.not. associated(known)) then
      allocate (known, source=wanted)
      known%next => known_callbacks
      known_callbacks => known
    end if
    record_of = c_loc(known)
  end function

  recursive subroutine set_callback(set, id, callback, status)
    procedure(callback_call) :: set
    character(*), intent(in) :: id
    procedure(steer_action), optional :: callback
    integer(c_int), intent(out), optional :: status
    type(known_callback) :: wanted
    if (present(callback)) then
      wanted%run => callback
      call report(set(c_id(id), c_funloc(run_callback), record_of(wanted)), status)
    else
      call report(set(c_id(id), c_null_funptr, c_null_ptr), status)
    end if
  end subroutine

  module procedure steer_on_access
    type(known_callback) :: wanted
    if (present(callback)) then
      wanted%publish => callback
      call report(c_on_access(c_funloc(run_callback), record_of(wanted)), status)
    else
      call report(c_on_access(c_null_funptr, c_null_ptr), status)
    end if
  end procedure

  module procedure steer_publish_with
    call set_callback(c_publish_with, id, callback, status)
  end procedure

  module procedure steer_on_action
    call set_callback(c_on_action, id, callback, status)
  end procedure

  module procedure steer_on_read
    call set_callback(c_on_read, id, callback, status)
  end procedure

  module procedure steer_on_write
    call set_callback(c_on_write, id, callback, status)
  end procedure

  module procedure steer_action_error
    action_has_failed = c_action_error(trim(message)//c_null_char) /= 0
  end procedure

  module procedure steer_fail
    call report(c_fail(trim(message)//c_null_char), status)
  end procedure

  module procedure steer_version
    call copy_c_text(c_version(), version)
  end procedure

  module procedure steer_last_error
    call copy_c_text(c_last_error(), message)
  end procedure
end submodule
